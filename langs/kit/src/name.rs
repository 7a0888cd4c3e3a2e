//! Interned strings.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashMap;

/// An identifier that is copied, compared and hashed as one integer.
///
/// Each thread has its own table of names, so a name cannot leave its thread:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(lectern_kit::Name::new("x"));
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(lectern_kit::Name::new("x"));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(u32, PhantomData<*const ()>);

impl Name {
    pub fn new(text: &str) -> Name {
        TABLE.with_borrow_mut(|table| {
            if let Some(name) = table.names.get(text) {
                return *name;
            }
            let name = Name(table.texts.len() as u32, PhantomData);
            let text = &*String::leak(text.to_owned());
            table.texts.push(text);
            table.names.insert(text, name);
            name
        })
    }

    /// Different for each name, and small.
    #[inline]
    pub fn number(self) -> u32 {
        self.0
    }

    /// The name whose [`Name::number`] this is.
    #[inline]
    pub fn numbered(number: u32) -> Name {
        Name(number, PhantomData)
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
