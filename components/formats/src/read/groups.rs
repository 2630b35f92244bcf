//! Gathers neighbouring records that name the same fields, so that one statement serves them all.

use rowgate_rows::{BatchBuilder, Value};
use rowgate_shapes::Records;

#[derive(Default)]
pub struct Groups {
    closed: Vec<Records>,
    open: Option<Group>,
    records: u64,
    largest_record: usize,
    /// Of those that have not been taken.
    byte_len: usize,
}

struct Group {
    fields: Vec<String>,
    rows: BatchBuilder,
    preceding: u64,
    lines: Vec<u64>,
}

impl Groups {
    pub fn add<N: AsRef<str>>(&mut self, record: &[(N, Value)], line: Option<u64>) {
        let group = self.group_for(record.iter().map(|(name, _)| name.as_ref()));
        let before = group.rows.byte_len();
        for (_, value) in record {
            group.rows.push(value);
        }
        group.rows.end_row();
        group.lines.extend(line);
        let size = group.rows.byte_len() - before;
        self.largest_record = self.largest_record.max(size);
        self.byte_len += size;
        self.records += 1;
    }

    /// Has these names checked even if no record follows.
    pub fn announce<'a>(&mut self, fields: impl Iterator<Item = &'a str> + Clone) {
        self.group_for(fields);
    }

    pub fn records(&self) -> u64 {
        self.records
    }

    pub fn largest_record(&self) -> usize {
        self.largest_record
    }

    pub fn byte_len(&self) -> usize {
        self.byte_len
    }

    pub fn take(&mut self) -> Vec<Records> {
        self.byte_len = 0;
        self.close();
        std::mem::take(&mut self.closed)
    }

    fn group_for<'a>(&mut self, fields: impl Iterator<Item = &'a str> + Clone) -> &mut Group {
        if !self.open.as_ref().is_some_and(|group| group.fields.iter().eq(fields.clone())) {
            self.close();
        }
        self.open.get_or_insert_with(|| {
            let fields: Vec<String> = fields.map(str::to_owned).collect();
            Group {
                rows: BatchBuilder::new(fields.len()),
                fields,
                preceding: self.records,
                lines: Vec::new(),
            }
        })
    }

    fn close(&mut self) {
        if let Some(Group { fields, rows, preceding, lines }) = self.open.take() {
            self.closed.push(Records { fields, rows: rows.finish(), preceding, lines });
        }
    }
}
