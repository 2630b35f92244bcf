use std::collections::HashSet;

/// Hands out identifiers that stay different under whatever case and underscores a generator prefers.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
}

impl Names {
    pub fn claim(&mut self, wish: &str) -> String {
        let mut base = wish.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if !base.starts_with(|first: char| first.is_ascii_alphabetic()) {
            base.insert(0, 'x');
        }
        let mut name = base.clone();
        let mut number = 1;
        while !self.taken.insert(name.replace('_', "").to_ascii_lowercase()) {
            number += 1;
            name = format!("{base}_{number}");
        }
        name
    }
}
