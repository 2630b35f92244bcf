//! Hides and renames a table's columns.

use super::{Model, View};
use crate::{Declared, Native, Reflected, Table};

pub fn shape(reflected: &Reflected, name: &str, model: &Model, declared: &Declared) -> Result<Table, String> {
    let find = |columns: &[String]| reflected.find(&model.table, columns);
    let (position, mut excluded) = find(declared.excluded(&model.table))?;
    for column in declared.excluded(name) {
        match find(std::slice::from_ref(column)) {
            Ok((_, found)) => excluded.extend(found),
            // They are those of another table, which has the model's name.
            Err(_) if reflected.has(name) => {}
            Err(reason) => return Err(reason),
        }
    }
    find(&model.rename.keys().cloned().collect::<Vec<_>>())?;
    let source = &reflected.tables[position];

    let mut shown = match &model.columns {
        Some(chosen) => find(chosen)?.1,
        None => (0..source.columns.len()).collect(),
    };
    // A view may spell a column in another case than its table does.
    let is_secret = |column: usize| {
        source.is_view && declared.secret_columns.contains(&source.columns[column].name.to_lowercase())
    };
    shown.retain(|&column| !excluded.contains(&column) && !is_secret(column));
    let table = Table {
        name: name.to_owned(),
        stored_name: (name != source.name).then(|| source.name.clone()),
        collection: model.endpoint.clone().unwrap_or_default(),
        methods: model.methods.clone(),
        plugins: [&declared.plugins[..], &model.plugins].concat(),
        view: view(&model.view, |names| Ok(find(names)?.1), &shown)?,
        ..rearranged(source, &shown, model)
    };

    let names: Vec<&str> = table.column_names().collect();
    match names.iter().enumerate().find(|(earlier, name)| names[..*earlier].contains(name)) {
        Some((_, name)) => Err(format!("Two of its columns are called '{name}'.")),
        None if names.is_empty() && !source.columns.is_empty() => Err("All its columns are hidden.".into()),
        None => Ok(table),
    }
}

/// By the positions among the shown columns.
fn view(
    named: &View<String>,
    find: impl Fn(&[String]) -> Result<Vec<usize>, String>,
    shown: &[usize],
) -> Result<View<usize>, String> {
    let place = |column: &usize| shown.iter().position(|it| it == column);
    let places = |names: &Option<Vec<String>>| {
        names
            .as_deref()
            .map(|names| find(names).map(|columns| columns.iter().filter_map(place).collect()))
            .transpose()
    };
    Ok(View {
        listed: places(&named.listed)?,
        sortable: places(&named.sortable)?,
        searchable: places(&named.searchable)?,
        editable: places(&named.editable)?,
        hides_key: named.hides_key,
    })
}

/// With the shown columns first, and then the hidden ones.
fn rearranged(source: &Table, shown: &[usize], model: &Model) -> Table {
    let hidden = (0..source.columns.len()).filter(|column| !shown.contains(column));
    let order: Vec<usize> = shown.iter().copied().chain(hidden).collect();
    let (mut columns, mut natives) = (Vec::new(), Vec::new());
    for field in order.iter().map(|&position| source.field(position)) {
        let mut column = field.column.clone();
        let new_name = model.rename.get(&column.name).cloned();
        let stored_name = new_name.map(|name| std::mem::replace(&mut column.name, name));
        natives.push(Native { stored_name, ..field.native.clone() });
        columns.push(column);
    }
    if source.natives.is_empty() && model.rename.is_empty() {
        natives.clear();
    }

    let key: Vec<usize> = source.key.iter().filter_map(|it| order.iter().position(|at| at == it)).collect();
    let is_key_shown = key.iter().all(|&column| column < shown.len());
    let (key, hidden_key) = if is_key_shown { (key, Vec::new()) } else { (Vec::new(), key) };
    Table { hidden: columns.split_off(shown.len()), columns, natives, key, hidden_key, ..source.clone() }
}
