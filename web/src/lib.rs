//! What the WebAssembly module imports and exports. `page/worker.ts` is the other side.
//!
//! Only text crosses, so this needs no generated bindings, and no tool to make them.

use std::cell::RefCell;

use lectern::browser::Server;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn post(text: *const u8, length: usize);
    /// A panic aborts, so this is its only trace.
    safe fn panicked(text: *const u8, length: usize);
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static SERVER: RefCell<Server> = {
        std::panic::set_hook(Box::new(|panic| {
            let message = panic.payload_as_str().unwrap_or("a panic");
            panicked(message.as_ptr(), message.len());
        }));
        RefCell::new(Server::new(|message| post(message.as_ptr(), message.len())))
    };
}

/// Gives the address at which to write the next request.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    REQUEST.set(vec![0; length]);
    REQUEST.with_borrow_mut(|request| request.as_mut_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn serve() {
    SERVER.with_borrow_mut(|server| server.serve(&REQUEST.take()));
}
