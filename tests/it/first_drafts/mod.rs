//! Rule files as a teacher first writes them.

mod premises;
mod reading;
mod searching;
