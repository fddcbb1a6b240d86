//! Cucumber's tag expressions, such as `@server and not (@slow or @needs-emergency)`.

use std::iter::Peekable;
use std::str::Chars;

/// These bound the depth of the recursion.
const LONGEST: usize = 1000;
const MOST_BRACKETS: usize = 12;

pub enum TagExpression {
    /// Without its `@`.
    Tag(String),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl TagExpression {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST || text.matches('(').count() > MOST_BRACKETS {
            return None;
        }
        let mut reader = Reader(text.chars().peekable());
        let expression = reader.any()?;
        reader.0.all(char::is_whitespace).then_some(expression)
    }

    pub fn is_true_of(&self, tags: &[String]) -> bool {
        match self {
            Self::Tag(tag) => tags.contains(tag),
            Self::Not(inner) => !inner.is_true_of(tags),
            Self::All(parts) => parts.iter().all(|part| part.is_true_of(tags)),
            Self::Any(parts) => parts.iter().any(|part| part.is_true_of(tags)),
        }
    }
}

struct Reader<'a>(Peekable<Chars<'a>>);

impl Reader<'_> {
    /// Passes over `word`, if it comes next.
    fn take(&mut self, word: &str) -> bool {
        while self.0.next_if(|character| character.is_whitespace()).is_some() {}
        let mut rest = self.0.clone();
        let is_next = word.chars().all(|character| rest.next() == Some(character));
        if is_next {
            self.0 = rest;
        }
        is_next
    }

    fn any(&mut self) -> Option<TagExpression> {
        self.joined_by("or", Self::all).map(TagExpression::Any)
    }

    fn all(&mut self) -> Option<TagExpression> {
        self.joined_by("and", Self::one).map(TagExpression::All)
    }

    fn joined_by(&mut self, word: &str, part: fn(&mut Self) -> Option<TagExpression>) -> Option<Vec<TagExpression>> {
        let mut parts = vec![part(self)?];
        while self.take(word) {
            parts.push(part(self)?);
        }
        Some(parts)
    }

    fn one(&mut self) -> Option<TagExpression> {
        if self.take("not") {
            return Some(TagExpression::Not(Box::new(self.one()?)));
        }
        if self.take("(") {
            return self.any().filter(|_| self.take(")"));
        }
        let (is_tag, mut name) = (self.take("@"), String::new());
        while let Some(character) = self.0.next_if(|next| !next.is_whitespace() && !"@()".contains(*next)) {
            name.push(if character == '\\' { self.0.next_if(|next| "\\() ".contains(*next))? } else { character });
        }
        (is_tag && !name.is_empty()).then_some(TagExpression::Tag(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn not_binds_tightest_and_or_loosest() {
        let tags = ["a".to_owned(), "c(1)".to_owned()];
        for (text, expected) in [
            ("@a or @b and @b", true),
            ("(@a or @b) and @b", false),
            ("not @a and @b", false),
            (" not(@a and @b) ", true),
            (r"@c\(1\)", true),
        ] {
            assert_eq!(TagExpression::parse(text).unwrap().is_true_of(&tags), expected, "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "a", "@", "@a @b", "@a and", "(@a", "@a)", r"@a\b", &"not ".repeat(10_000)] {
            assert!(TagExpression::parse(text).is_none(), "{text}");
        }
    }
}
