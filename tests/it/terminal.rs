//! The real binary on a pseudo-terminal. A test waits for the screen, and never for the clock.

use std::ffi::OsStr;
use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::support::{Folder, binary};

pub const CTRL_C: &str = "\x03";
pub const UP: &str = "\x1b[A";
pub const LEFT: &str = "\x1b[D";

pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    /// The editor turns bracketed paste on each time that it starts to read a line.
    prompts: usize,
    unscanned: Vec<u8>,
    master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    pub fn start(folder: &Folder, arguments: &[&str]) -> Terminal {
        Terminal::start_with(folder, arguments, &[])
    }

    /// Returns once the first prompt shows.
    pub fn start_with(folder: &Folder, arguments: &[&str], variables: &[(&str, &str)]) -> Terminal {
        let mut terminal = Terminal::spawn(folder, arguments, variables);
        terminal.wait_for_prompt(1);
        terminal
    }

    pub fn spawn(
        folder: &Folder,
        arguments: &[impl AsRef<OsStr>],
        variables: &[(&str, &str)],
    ) -> Terminal {
        let rows = 150;
        let cols = 90;
        let pty =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(binary());
        command.args(arguments);
        command.cwd(folder.path(""));
        ["NO_COLOR", "LECTERN_NO_HISTORY", "XDG_STATE_HOME"]
            .iter()
            .for_each(|name| command.env_remove(name));
        command.env("TERM", "xterm-256color");
        command.env("LECTERN_STATE_DIR", folder.path("state"));
        variables.iter().for_each(|(name, value)| command.env(name, value));
        let child = pty.slave.spawn_command(command).unwrap();

        let mut screen = pty.master.try_clone_reader().unwrap();
        let (sender, output) = channel();
        std::thread::spawn(move || {
            let mut chunk = [0; 4096];
            while screen
                .read(&mut chunk)
                .is_ok_and(|length| length > 0 && sender.send(chunk[..length].to_vec()).is_ok())
            {
            }
        });
        let keyboard = pty.master.take_writer().unwrap();
        let emulator = vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0);
        Terminal {
            child,
            keyboard,
            output,
            emulator,
            prompts: 0,
            unscanned: Vec::new(),
            master: pty.master,
        }
    }

    pub fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.keyboard.flush().unwrap();
        self
    }

    /// Presses keys that end the line, and waits for the next prompt.
    #[track_caller]
    pub fn submit(&mut self, keys: &str) -> &mut Terminal {
        let next = self.prompts + 1;
        self.press(keys).wait_for_prompt(next)
    }

    #[track_caller]
    pub fn enter(&mut self, line: &str) -> &mut Terminal {
        self.submit(&format!("{line}\r"))
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Terminal {
        self.wait_until(text, |terminal| terminal.text().contains(text))
    }

    #[track_caller]
    pub fn ends_with(&mut self, text: &str) -> &mut Terminal {
        self.wait_until(text, |terminal| terminal.text().ends_with(text))
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Terminal) -> bool) -> &mut Terminal {
        const PASTE_ON: &[u8] = b"\x1b[?2004h";
        let deadline = Instant::now() + Duration::from_secs(60);
        while !holds(self) {
            let Ok(bytes) =
                self.output.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            else {
                panic!("never saw {what:?} in:\n{}", self.text());
            };
            self.emulator.process(&bytes);
            self.unscanned.extend(bytes);
            self.prompts +=
                self.unscanned.windows(PASTE_ON.len()).filter(|window| *window == PASTE_ON).count();
            self.unscanned.drain(..self.unscanned.len().saturating_sub(PASTE_ON.len() - 1));
        }
        self
    }

    /// Until a program asks for single keys, the terminal itself echoes and edits what is typed.
    #[cfg(target_os = "linux")]
    pub fn wait_for_raw_mode(&self) {
        let deadline = Instant::now() + Duration::from_secs(60);
        let modes = || self.master.get_termios().unwrap().local_flags;
        while modes().iter_names().any(|(mode, _)| mode == "ICANON") {
            assert!(Instant::now() < deadline, "keys are never read:\n{}", self.text());
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    /// The screen, without spaces at the ends of its lines.
    pub fn text(&self) -> String {
        self.screen()
            .contents()
            .lines()
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("\n")
            .trim_end()
            .into()
    }

    /// A cell of the line that the cursor is on.
    pub fn cell(&self, column: u16) -> &vt100::Cell {
        self.screen().cell(self.screen().cursor_position().0, column).unwrap()
    }

    pub fn exit_code(&mut self) -> u32 {
        self.child.wait().unwrap().exit_code()
    }

    /// As `kill -9`.
    pub fn kill(&mut self) {
        let child: &mut dyn Child = &mut *self.child;
        let _ = child.downcast_mut::<std::process::Child>().map(std::process::Child::kill);
        let _ = self.child.wait();
    }

    #[track_caller]
    fn wait_for_prompt(&mut self, count: usize) -> &mut Terminal {
        self.wait_until("a prompt", |terminal| {
            terminal.prompts >= count && terminal.screen().cursor_position().1 > 0
        })
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.kill();
    }
}
