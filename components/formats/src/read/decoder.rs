//! Bytes to text, in whatever encoding the body was saved.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::events::Event;
use rowgate_notation::excerpt;

/// Enough for a byte-order mark or an XML declaration.
const OPENING_BYTES: usize = 256;

/// Enough, from the first byte that is not ASCII, to tell UTF-8 from a code page.
const SAMPLE_BYTES: usize = 1024;

pub struct Decoder {
    declared: Option<String>,
    state: State,
    undecided: Vec<u8>,
}

enum State {
    Opening,
    /// Nothing names an encoding, and all so far reads the same in any.
    Ascii,
    Known(encoding_rs::Decoder),
    /// Not UTF-8, so taken for Windows-1252 for as long as the result looks like text.
    Presumed,
}

impl Decoder {
    pub fn new(declared: Option<String>) -> Self {
        Self { declared, state: State::Opening, undecided: Vec::new() }
    }

    /// After an error, `text` ends where the fault is.
    pub fn decode(&mut self, bytes: &[u8], last: bool, text: &mut String) -> Result<(), String> {
        self.undecided.extend_from_slice(bytes);
        if matches!(self.state, State::Opening) && (last || self.undecided.len() >= OPENING_BYTES) {
            self.state =
                self.named_encoding()?.map_or(State::Ascii, |encoding| State::Known(encoding.new_decoder()));
        }
        if matches!(self.state, State::Ascii) {
            let ascii = Encoding::ascii_valid_up_to(&self.undecided);
            text.push_str(&String::from_utf8_lossy(&self.undecided[..ascii]));
            self.undecided.drain(..ascii);
            if last || self.undecided.len() >= SAMPLE_BYTES {
                let is_utf8 = self.undecided.is_empty() || starts_as_utf8(&self.undecided);
                self.state = if is_utf8 {
                    State::Known(UTF_8.new_decoder_without_bom_handling())
                } else {
                    State::Presumed
                };
            }
        }
        match &mut self.state {
            State::Opening | State::Ascii => Ok(()),
            State::Known(decoder) => {
                decode_strictly(decoder, &std::mem::take(&mut self.undecided), last, text)
            }
            State::Presumed => decode_western(&std::mem::take(&mut self.undecided), text),
        }
    }

    /// What the bytes themselves show counts for more than what is said about them.
    fn named_encoding(&self) -> Result<Option<&'static Encoding>, String> {
        if let Some((encoding, _)) = Encoding::for_bom(&self.undecided) {
            return Ok(Some(encoding));
        }
        match self.undecided[..] {
            [(1..), 0, ..] => return Ok(Some(UTF_16LE)),
            [0, (1..), ..] => return Ok(Some(UTF_16BE)),
            _ => {}
        }
        let Some(label) = self.declared.clone().or_else(|| xml_encoding(&self.undecided)) else {
            return Ok(None);
        };
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Some).ok_or_else(|| format!("The encoding {} is unknown", excerpt(&label)))
    }
}

/// A declaration that can be read as ASCII is not in UTF-16, though some libraries say so.
fn xml_encoding(opening: &[u8]) -> Option<String> {
    let ascii = str::from_utf8(&opening[..Encoding::ascii_valid_up_to(opening).min(OPENING_BYTES)]).ok()?;
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_str(ascii).read_event() else {
        return None;
    };
    let label = declaration.encoding()?.ok()?.to_ascii_lowercase();
    (!label.starts_with("utf-16")).then_some(label)
}

fn starts_as_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().next().is_some_and(|chunk| !chunk.valid().is_empty())
}

fn decode_strictly(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    last: bool,
    text: &mut String,
) -> Result<(), String> {
    text.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or_default());
    match decoder.decode_to_string_without_replacement(bytes, text, last).0 {
        DecoderResult::InputEmpty => Ok(()),
        _ => Err(format!("The text is not valid {}", decoder.encoding().name())),
    }
}

fn decode_western(bytes: &[u8], text: &mut String) -> Result<(), String> {
    let (decoded, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
    let before = text.chars().next_back().unwrap_or(' ');
    let oddity = first_oddity(before, &decoded);
    text.push_str(&decoded[..oddity.unwrap_or(decoded.len())]);
    oddity.map_or(Ok(()), |_| Err("The text is neither UTF-8 nor, by its look, Windows-1252".into()))
}

/// Where text first looks like another code page's, or UTF-8, read as Windows-1252.
fn first_oddity(mut before: char, text: &str) -> Option<usize> {
    const PUNCTUATION: &str = "’‘´–—…·•«»“”„®™°²³€£\u{A0}\u{AD}";
    const HARDLY_USED: &str = "‚ƒ†‡ˆ‹˜¤¦¨¯¸";
    let is_symbol =
        |letter: char| !letter.is_ascii() && !letter.is_alphabetic() && !PUNCTUATION.contains(letter);
    let mut run = 0;
    let mut letters = text.char_indices().peekable();
    while let Some((position, letter)) = letters.next() {
        let after = letters.peek().map_or(' ', |&(_, after)| after);
        run = if letter.is_ascii() || letter == '\u{A0}' { 0 } else { run + 1 };
        let is_in_a_word = before.is_alphabetic() && after.is_alphabetic();
        let is_odd = letter.is_control()
            || HARDLY_USED.contains(letter)
            || run > 3
            || (run > 1 && (is_symbol(letter) || is_symbol(before)) && !"¿¡".contains(before))
            || (before.is_lowercase() && letter.is_uppercase())
            || (before == 'Ã' && ('\u{A1}'..='\u{BF}').contains(&letter))
            || (is_in_a_word && (is_symbol(letter) || "²³£".contains(letter)));
        if !letter.is_ascii() && is_odd {
            return Some(position);
        }
        before = letter;
    }
    None
}
