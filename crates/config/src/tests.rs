use super::*;

struct Host;

impl Surroundings for Host {
    fn variable(&self, name: &str) -> Option<String> {
        (name == "DIR").then(|| "/srv".into())
    }

    fn locate(&self, connection: &str) -> Result<String, String> {
        if connection.ends_with(".db") { Ok(connection.into()) } else { Err("No such file.".into()) }
    }
}

const GOOD: &str = "\
databases:
  café: {db_type: sqlite, connection: '${DIR}/a.db'}
users:
  public: {databases: {café: {read_only: true}}}
";

fn mistakes(document: &str) -> Vec<String> {
    let mistakes = read(document.as_bytes(), Definitions::default(), &Host).unwrap_err();
    mistakes.iter().map(Mistake::to_string).collect()
}

#[test]
fn a_document_reads_the_same_however_it_was_saved() {
    let mut expected = Definitions::default();
    expected.publish("café", Database::sqlite("/srv/a.db"), Access { read_only: true });
    let marked = format!("\u{feff}{GOOD}");
    for saved in [
        GOOD.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        GOOD.replace('\n', "\r\n").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        GOOD.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(GOOD).0.into_owned(),
    ] {
        assert_eq!(read(&saved, Definitions::default(), &Host).unwrap().definitions, expected);
    }
}

#[test]
fn every_mistake_is_told_once_with_its_line() {
    let document = "\
settings: {default_format: jsno, max_depth: -1}
databases:
  shop:
    db_type: sqlite
    conection: a.db
  gone: {db_type: sqlite, connection: gone.txt}
  secret: {db_type: sqlite, connection: '${NOWHERE}'}
users:
  public:
    databases:
      shpo: {read_only: maybe}
";
    assert_eq!(
        mistakes(document),
        [
            "1: 'default_format' must be one of: json, ndjson, xml, csv. Did you mean 'json'?",
            "1: 'max_depth' must be a whole number above 0.",
            "5: Unknown key 'conection' in shop. Did you mean 'connection'?",
            "6: No such file.",
            "7: The environment variable NOWHERE is not set.",
            "11: There is no database 'shpo'. Did you mean 'shop'?",
            "11: 'read_only' must be true or false.",
        ]
    );
}

#[test]
fn a_repeated_key_or_an_empty_flag_grants_nothing() {
    assert!(mistakes(&format!("{GOOD}users: {{}}\n"))[0].starts_with("5: This is not valid YAML"));
    assert_eq!(mistakes(&GOOD.replace("true", "")), ["4: 'read_only' must be true or false."]);
}

#[test]
fn every_setting_has_an_effect() {
    for name in Settings::NAMES {
        let value = if name == "default_format" { "csv" } else { "7" };
        let document = format!("settings: {{{name}: {value}}}");
        let definitions = read(document.as_bytes(), Definitions::default(), &Host).unwrap().definitions;
        assert_ne!(definitions.settings, Settings::default(), "{name}");
    }
}
