//! The front end inside the page's worker: requests in and messages out, both as JSON.
//!
//! It is internal to `web`, and may change in any release. `web/page/protocol.ts` is its other half.

mod ansi;
mod folder;
mod marks;
mod outbox;
mod proofs;
mod request;
mod server;
mod sheets;
mod spelling;
mod theorems;

pub use server::Server;
