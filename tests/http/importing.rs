//! Files as people save them.

use serde_json::json;

use crate::support::{Gateway, Stack, assert_mentions};

on_every_engine!(
    every_encoding_gives_the_same_rows,
    every_layout_gives_the_same_rows,
    an_ambiguous_cell_is_refused_until_a_parameter_settles_it,
    spaces_in_a_tidy_file_are_kept,
    a_wrong_encoding_is_refused,
);

const CLEAN: &str =
    "name,price,in_stock,added_on\nThé – vert,1234.5,true,2024-12-25\nCafé €,2.25,false,2024-03-04\n";

#[track_caller]
fn assert_imports_cleanly(shop: &Gateway, target: &str, content_type: &str, body: &[u8]) {
    shop.request("POST", target).header("Content-Type", content_type).body(body).expect(201);
    let expected = json!([
        {"name": "Thé – vert", "price": 1234.5, "in_stock": true, "added_on": "2024-12-25"},
        {"name": "Café €", "price": 2.25, "in_stock": false, "added_on": "2024-03-04"},
    ]);
    let imported = shop.json("product/id/13../name,price,in_stock,added_on.json");
    assert_eq!(imported, expected, "{}", String::from_utf8_lossy(body));
    shop.execute("DELETE FROM product WHERE id > 12");
}

fn every_encoding_gives_the_same_rows(stack: Stack) {
    let shop = stack.shop();
    shop.request("POST", "product.csv").body(CLEAN).expect(201);
    let formats = ["csv", "json", "ndjson", "xml"];
    let exports =
        formats.map(|format| shop.get(&format!("product/id/13../name,price,in_stock,added_on.{format}")));
    shop.execute("DELETE FROM product WHERE id > 12");

    for (format, export) in formats.iter().zip(&exports) {
        let text = export.text().replace(r#" encoding="utf-8""#, "");
        let marked = format!("\u{FEFF}{text}");
        for (charset, body) in [
            ("", marked.as_bytes().to_vec()),
            ("", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            ("", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("", encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()),
            ("; charset=\"macintosh\"", encoding_rs::MACINTOSH.encode(&text).0.into_owned()),
        ] {
            assert_imports_cleanly(
                &shop,
                &format!("product.{format}"),
                &format!("text/plain{charset}"),
                &body,
            );
        }
    }
    let declared = exports[3].text().replace("utf-8", "macintosh");
    assert_imports_cleanly(&shop, "product", "text/xml", &encoding_rs::MACINTOSH.encode(&declared).0);
    assert_imports_cleanly(
        &shop,
        "product.csv?charset=macintosh",
        "text/csv",
        &encoding_rs::MACINTOSH.encode(CLEAN).0,
    );
}

fn every_layout_gives_the_same_rows(stack: Stack) {
    let shop = stack.shop();
    let header = "name,price,in_stock,added_on";
    for body in [
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\n") + "\u{1A}",
        CLEAN.trim_end().to_owned(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ", "),
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=^\r\n{}", CLEAN.replace(',', "^")),
        format!("Price list, spring\nPrinted: 1 March,,,\n\n{CLEAN}"),
        CLEAN.replace('\n', ",,\n\n,,,,,\n"),
        CLEAN.replace(header, " NAME,Price ,In_Stock,\"added_on\""),
        CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect::<String>()
            + "\"\",\"\",\"\",\"\"",
        CLEAN.replace("1234.5", "\"1,234.50\"").replace("true", "Yes").replace("false", "N"),
        CLEAN.replace(',', ";").replace("1234.5", "1.234,5").replace("2.25", "2,25").replace("true", "TRUE"),
        CLEAN.replace("2024-12-25", "25.12.2024").replace("2024-03-04", "4.3.2024"),
        CLEAN.replace("2024-12-25", "12/25/2024").replace("2024-03-04", "3/4/2024 0:00"),
        CLEAN.replace("2024-12-25", "25-Dec-2024").replace("2024-03-04", "2024/03/04"),
    ] {
        assert_imports_cleanly(&shop, "product.csv", "text/csv", body.as_bytes());
    }
}

fn an_ambiguous_cell_is_refused_until_a_parameter_settles_it(stack: Stack) {
    let shop = stack.shop();
    let body = "name,price,added_on\na,\"1,250\",03/04/2024\n";
    let post = |query: &str| shop.request("POST", &format!("product.csv?{query}")).body(body);
    assert_mentions(&post("").refused(400), &["\"price\"", "line 2", "'1,250'", "decimalMark"]);
    assert_mentions(&post("decimalMark=comma").refused(400), &["\"added_on\"", "'03/04/2024'", "dateOrder"]);
    post("decimalMark=comma&dateOrder=dmy").expect(201);
    post("decimalMark=point&dateOrder=mdy&csvDelimiter=,").expect(201);
    let expected =
        json!([{"price": 1.25, "added_on": "2024-04-03"}, {"price": 1250, "added_on": "2024-03-04"}]);
    assert_eq!(shop.json("product/name/a/price,added_on.json"), expected);
}

fn spaces_in_a_tidy_file_are_kept(stack: Stack) {
    let shop = stack.shop();
    shop.request("POST", "tag.csv").body("id,name\n 8 , two  words \n9,007\n").expect(201);
    assert_eq!(shop.column("SELECT name FROM tag WHERE id > 7 ORDER BY id"), json!([" two  words ", "007"]));
}

fn a_wrong_encoding_is_refused(stack: Stack) {
    let shop = stack.shop();
    let cyrillic = encoding_rs::WINDOWS_1251.encode("name\nfine\nзелёный\n").0;
    assert_mentions(&shop.request("POST", "tag.csv").body(&cyrillic).refused(400), &["line 3", "charset"]);
    assert_mentions(
        &shop.request("POST", "tag.csv?charset=utf-8").body(&cyrillic).refused(400),
        &["not valid UTF-8"],
    );
    assert_mentions(
        &shop.request("POST", "tag.csv?charset=runes").body(&cyrillic).refused(400),
        &["'runes'"],
    );
    shop.request("POST", "tag.csv?charset=windows-1251").body(&cyrillic).expect(201);
    assert_eq!(shop.json("tag/id/6/name.json"), "зелёный");
}
