//! Answers the page's requests.

use std::path::Path;
use std::rc::Rc;

use lectern_history::journal::Recorded;
use lectern_kit::{Diagnostic, Limit, Source, Span, progress};
use serde_json::{Value, json};

use super::folder::{self, Folder};
use super::marks::mark;
use super::outbox::Outbox;
use super::proofs;
use super::request::{Fault, Request};
use super::sheets::OpenSheet;
use super::spelling::Spelling;
use crate::commands::Dispatcher;
use crate::decode::{TextReader, clean};
use crate::export::html::pieces;
use crate::prompt::{self, Completion};
use crate::session::ports::{Appearance, FrontEnd};
use crate::session::{Prompts, Session, Workspace, extension, internal_error, registry};

pub struct Server {
    session: Session,
    commands: Rc<Dispatcher>,
    folder: Folder,
    /// The sheet that was last asked about, until a file changes.
    sheet: Option<OpenSheet>,
}

impl Server {
    /// `post` takes each message, at once.
    pub fn new(post: fn(&str)) -> Server {
        let outbox = Outbox::new(post);
        let commands = Rc::new(Dispatcher::default());
        progress::listen(Box::new(move |count| {
            post(&json!({ "kind": "progress", "count": count }).to_string())
        }));
        let folder = Folder { files: Rc::default(), outbox: outbox.clone() };
        let front_end = FrontEnd {
            screen: Box::new(outbox.clone()),
            files: Box::new(folder.clone()),
            journal: Box::new(outbox),
            is_interactive: true,
        };
        Server {
            session: Session::new(front_end, Appearance::default(), commands.clone()),
            commands,
            folder,
            sheet: None,
        }
    }

    /// The last message that it posts is the answer.
    pub fn serve(&mut self, request: &[u8]) {
        let message = match serde_json::from_slice(request) {
            Ok(request) => json!({ "kind": "answer", "value": self.answer(request) }),
            Err(error) => json!({ "kind": "refused", "reason": error.to_string() }),
        };
        self.folder.outbox.post(message);
    }

    fn answer(&mut self, request: Request) -> Value {
        let session = &mut self.session;
        let outbox = &self.folder.outbox;
        match request {
            Request::Files { files } => {
                *self.folder.files.borrow_mut() = files;
                self.sheet = None;
            }
            Request::Decode { bytes } => {
                return match TextReader::new(&bytes[..]).read_all() {
                    Ok(text) => json!({ "text": text }),
                    Err(error) => json!({ "error": error.to_string() }),
                };
            }
            Request::Enter { text, columns, takes_offer } => {
                outbox.columns.set(columns);
                if takes_offer {
                    self.commands.memory.take_offer();
                }
                session.submit_entered(&clean(&text));
                if session.has_ended() {
                    session.finish();
                    session.output.notice("Close the tab to leave. The session is kept.");
                }
            }
            Request::Pause => self.commands.memory.pause(session),
            Request::Replay { mut entries, drawing } => {
                let recorded = |entries| Recorded { entries, ..Recorded::default() };
                if let Some(index) = drawing.filter(|index| *index < entries.len()) {
                    session.resume(&recorded(entries.drain(..index).collect()));
                    session.resume_with_figures(&recorded(vec![entries.remove(0)]));
                }
                session.resume(&recorded(entries));
            }
            Request::Keyboard { has_command_key } => outbox.has_command_key.set(has_command_key),
            Request::Recover { text, place, fault, columns } => {
                outbox.columns.set(columns);
                let span = place.and_then(|place| {
                    session.submit_up_to(&place.submission, place.statement, place.had_begun)
                });
                session.report(error_of(
                    fault,
                    span.unwrap_or_else(|| Source::new("input", text).span()),
                ));
            }
            Request::Language => return self.language(),
            Request::BuiltIn { name } => {
                return json!(registry::rule_file(&name, Span::default()).ok());
            }
            Request::Highlight { text, file } => return self.highlight(&text, file.as_deref()),
            Request::Complete { before } => return self.complete(&before),
            Request::Awaited { text } => {
                return json!(prompt::awaited(
                    &text,
                    &Prompts::of(session),
                    &session.input_syntax()
                ));
            }
            Request::Uses { file } => {
                let named = session.files_named_in(Path::new(&file));
                return named.iter().map(|path| folder::name(path)).collect();
            }
            Request::Comments { file } => {
                let lexicon = self.language_of(&file).lexicon();
                let block = lexicon.block_comments.first();
                return json!({
                    "line": lexicon.line_comments.first(),
                    "block": block.map(|(open, close)| json!({ "open": open, "close": close })),
                });
            }
            Request::Check { file } => {
                return session.faults_of(Path::new(&file)).iter().map(mark).collect();
            }
            Request::Proof { file } => return json!(proofs::checked(session, &file)),
            Request::Situation { file, line } => {
                return json!(proofs::situation(session, &file, line));
            }
            Request::Change { file, change } => {
                return json!(proofs::changed(session, &file, change));
            }
            Request::Sheet { file, about } => {
                let is_same = |sheet: &OpenSheet| sheet.source.name() == file;
                self.sheet =
                    self.sheet.take().filter(is_same).or_else(|| OpenSheet::read(session, &file));
                return json!(
                    self.sheet.as_ref().and_then(|it| it.answer(&self.folder, about).ok())
                );
            }
        }
        Value::Null
    }

    fn language(&self) -> Value {
        let workspace = self.session.workspace();
        let id = workspace.id().as_str();
        let sources = if id.starts_with('/') { workspace.rules().sources() } else { &[] };
        let parents = sources.iter().skip(1).filter(|parent| !is_built_in(parent, sources));
        let is_outdated = |source: &&Source| !self.folder.has(source);
        let outdated = sources.first().into_iter().chain(parents.clone()).filter(is_outdated);
        json!({
            "prompt": workspace.prompt_name(),
            "offer": self.commands.memory.offer(&self.session),
            "file": id.strip_prefix('/'),
            "rules": sources.first().map(Source::text),
            "parents": parents.map(folder::name_of).collect::<Value>(),
            "outdated": outdated.map(folder::name_of).collect::<Value>(),
            "extension": workspace.manual().extensions.first(),
            "spelling": Spelling::of(self.session.output.appearance),
            "names": self.session.language_names(),
        })
    }

    fn highlight(&self, text: &str, file: Option<&str>) -> Value {
        let workspace = self.session.workspace();
        let Some(file) = file else {
            let hint = prompt::signature(text, workspace);
            return json!({ "pieces": pieces(&prompt::highlight(text, None, workspace)), "hint": hint });
        };
        json!({ "pieces": pieces(&self.language_of(file).lexicon().highlight(text)) })
    }

    /// The language that would run this program.
    fn language_of(&self, file: &str) -> &Workspace {
        let claimant =
            extension(Path::new(file)).and_then(|extension| self.session.language_for(&extension));
        claimant.unwrap_or(self.session.workspace())
    }

    fn complete(&self, before: &str) -> Value {
        let Completion { start, mut words, takes_path } = prompt::complete(
            before,
            self.session.workspace(),
            &self.session.language_names(),
            self.session.draft().map(|draft| &**draft),
        );
        let files = self.folder.files.borrow();
        let typed = &before[start..];
        words.extend(files.keys().filter(|name| takes_path && name.starts_with(typed)).cloned());
        json!({ "typed": typed, "words": words })
    }
}

/// A built-in parent is named like a file, and the page may have an edited copy under that name.
fn is_built_in(parent: &Source, sources: &[Source]) -> bool {
    let name = parent.name().trim_end_matches(".lang");
    let quoted = format!("{}\"", parent.name());
    registry::rule_file(name, Span::default()).is_ok_and(|text| text == parent.text())
        && !sources.iter().any(|source| source.text().contains(&quoted))
}

fn error_of(fault: Fault, span: Span) -> Diagnostic {
    match fault {
        Fault::Stopped => Limit::Interrupted.at(span),
        Fault::Stack => {
            Diagnostic::new("recursion too deep: the browser's stack is full", span, "stopped here")
                .help("Lectern in a terminal takes terms that are nested more deeply")
        }
        Fault::Memory => {
            Diagnostic::new("out of memory: the page may use 1 GiB at most", span, "stopped here")
        }
        Fault::Panic(message) => internal_error(&message, span),
    }
}
