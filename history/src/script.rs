//! A saved script: inputs as they would be typed, with the commands that set the scene for each.

/// What an input needs around it to give the same result again.
#[derive(Clone, PartialEq)]
pub struct Context {
    /// The argument of `:load`.
    pub language: String,
    /// The arguments of `:set`.
    pub settings: Vec<(&'static str, String)>,
}

pub struct Script {
    text: String,
    context: Context,
}

impl Script {
    /// `defaults` are the settings that need no `:set`.
    pub fn new(defaults: Vec<(&'static str, String)>) -> Script {
        Script {
            text: String::new(),
            context: Context { language: String::new(), settings: defaults },
        }
    }

    pub fn add(&mut self, context: Context, input: &str) {
        self.enter(context);
        self.text += input;
        self.text.push('\n');
    }

    /// Goes from one language to a rule file that starts with its bindings.
    pub fn hand_over(&mut self, from: Context, heir: String) {
        self.add(from, &format!("\n:load --keep {heir}"));
        self.context.language = heir;
    }

    /// The text, which leaves a session in the given context.
    pub fn finish(mut self, context: Context) -> String {
        self.enter(context);
        self.text
    }

    fn enter(&mut self, context: Context) {
        if context.language != self.context.language {
            let gap = if self.text.is_empty() { "" } else { "\n" };
            self.text += &format!("{gap}:load {}\n", context.language);
        }
        for (name, value) in
            context.settings.iter().filter(|setting| !self.context.settings.contains(setting))
        {
            self.text += &format!(":set {name} {value}\n");
        }
        self.context = context;
    }
}
