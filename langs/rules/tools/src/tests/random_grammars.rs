//! Makes rule files with random grammars, for the tests of printing. The files differ in their forms,
//! precedence levels, comments and typing contexts. Some forms overlap, as parentheses and tuples do.

use lectern_terms::grammar::Grammar;

use crate::check::TermMaker;

/// The text of a rule file, which depends on the seed alone.
pub fn random_grammar(seed: u64) -> String {
    // The maker is used only for its random choices, so its grammar can be empty.
    let empty_grammar = Grammar::default();
    let dice = TermMaker::new(&empty_grammar, seed);
    // No two forms share a level, since a left-associative and a right-associative form would clash.
    let mut levels: Vec<_> = (1..30).collect();
    let mut level = || levels.remove(dice.below(levels.len()));
    let mut infix =
        || format!("{{{} {}}}", dice.pick(&["left", "right", "none"]).unwrap(), level());
    let signs = format!("\"+\" {} | \"<\" {} | \"^\" {}", infix(), infix(), infix());
    let operators = [
        format!("e \"-\" e {}", infix()),
        format!("e \"*\" e {}", infix()),
        format!("e \"→\" e {}", infix()),
    ];
    let optional = [
        format!("e e {{left {}}}", level()),
        format!("\"-\"e {{prefix {}}}", level()),
        format!("\"*\"e {{prefix {}}}", level()),
        format!("e \"@\" {{left {}}}", level()),
        format!("e \":\" τ {{left {}}}", level()),
        format!("e \"%\" {{left {}}}", level()),
        format!("e \"%\" e {{left {}}}", level()),
        "\"(\" e* by \",\" \")\"".into(),
        "\"yield\" | \"yield\" e".into(),
        "e op e".into(),
        "e \"!\"".into(),
        "e \".\" x".into(),
        "\"if\" e \"then\" e | \"if\" e \"then\" e \"else\" e".into(),
        "\"λ\" x \":\" τ \".\" e {binds x in e}".into(),
        "\"[\" e* by \",\" \"]\"".into(),
        "\"⌜\" e \"⌝\" {hidden}".into(),
        "\"throw\" φ".into(),
        "ℓ".into(),
    ];
    let forms: Vec<_> =
        operators.into_iter().chain(optional).filter(|_| dice.all_but_one_in(3)).collect();
    let atoms = dice.pick(&["n | x", "n {Num} | x {Var}"]).unwrap();
    let comment = dice.pick(&["\"--\"", "\"(*\" \"*)\"", "\"**\""]).unwrap();
    let context = dice
        .pick(&[
            "environment Γ",
            "Ctx Γ ::= \"empty\" | Γ \",\" x \":\" τ",
            "Ctx Γ ::= ε | Γ \",\" x \":\" τ",
            "Ctx Γ ::= \"∅\" | Γ \",\" x \":\" τ",
        ])
        .unwrap();
    format!(
        "lectern 2\nlanguage Random\ncomment {comment}\n\
         Int n ::= integer\nId x ::= name\nLoc ℓ ::= location\nOp op ::= {signs}\n\
         Effect φ ::= \"{{\" x* by \",\" \"}}\" {{set}}\nExps E ::= e* by \",\"\n\
         Type τ ::= \"int\" | τ \"list\" | τ \"×\" τ {{left 2}}\n\
         Exp e ::= {atoms} | \"(\" e \")\"{}\n{context}\nstore σ\n\
         typing Γ ⊢ e : τ\nsmall-step ⟨e, σ⟩ → ⟨e', σ'⟩\nrelation ⟨E, E'⟩ ⇓ e\n\
         relation e ≈ e'\n\n(Same)  e ≈ e\n\n\
         Γ, x:τ ⊢ x : τ\n---\nΓ ⊢ x : τ list\n\n⟨x, σ⟩ → ⟨n, σ[ℓ ↦ n]⟩  if n = 1 and ℓ ∉ dom(σ)\n\n\
         input e\n  echo \"{{e}}\"\n",
        forms.iter().map(|form| format!("\n  | {form}")).collect::<String>(),
    )
}

/// Like [`random_grammar`], with some more forms that give texts a second reading. Not every term of
/// such a grammar can be written.
pub fn random_ambiguous_grammar(seed: u64) -> String {
    const OVERLAPPING_FORMS: [&str; 12] = [
        r#""(" e "," e ")""#,
        r#""(" e ":" τ ")""#,
        r#""(" τ ")" e {prefix 40}"#,
        r#""(" "-" ")""#,
        r#""[" e "]""#,
        r#""{" e "}" | "{" e* by ";" "}""#,
        r#"x "(" e* by "," ")""#,
        r#"e "(" e* by "," ")" {left 41}"#,
        r#"e "[" e "]" {left 42}"#,
        r#"e "%" e "else" e {right 0}"#,
        r#""let" x "=" e | "let" x "=" e "in" e"#,
        "v",
    ];
    let empty_grammar = Grammar::default();
    let dice = TermMaker::new(&empty_grammar, seed + 1);
    let forms = OVERLAPPING_FORMS.into_iter().filter(|_| dice.one_in(3));
    format!(
        "{}\nValue v ::= \"nil\" | \"(\" v* by \";\" \")\"\nExp e ::= ... | \"skip\"{}\n",
        random_grammar(seed),
        forms.map(|form| format!("\n  | {form}")).collect::<String>()
    )
}
