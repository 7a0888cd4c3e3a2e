//! Interned strings.

use std::cell::RefCell;
use std::fmt;

use rustc_hash::FxHashMap;

/// An identifier that is copied, compared and hashed as one integer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(u32);

impl Name {
    pub fn new(text: &str) -> Name {
        TABLE.with_borrow_mut(|table| {
            if let Some(name) = table.names.get(text) {
                return *name;
            }
            let name = Name(table.texts.len() as u32);
            let text = &*String::leak(text.to_owned());
            table.texts.push(text);
            table.names.insert(text, name);
            name
        })
    }

    pub fn as_str(self) -> &'static str {
        TABLE.with_borrow(|table| table.texts[self.0 as usize])
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

#[derive(Default)]
struct Table {
    texts: Vec<&'static str>,
    names: FxHashMap<&'static str, Name>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::default();
}
