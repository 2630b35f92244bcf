//! No front end drops a filter or a precondition.

use std::thread;

use serde_json::json;

use crate::queries::query;
use crate::support::{Gateway, SHOP, Stack, assert_mentions};

on_every_engine!(of_two_changes_to_a_list_with_one_tag_one_wins, concurrent_puts_of_one_new_id_all_succeed);

on_sqlite!(a_filter_is_never_dropped, a_urls_own_tag_holds, a_precondition_is_never_dropped);

fn tag_of(shop: &Gateway, target: &str) -> String {
    shop.get(target).header("etag").unwrap().to_owned()
}

fn a_filter_is_never_dropped(stack: Stack) {
    let shop = stack.shop();
    let before = [shop.count("purchase_line"), shop.count("tag")];
    for (method, target) in [
        ("DELETE", "/v1/purchases/1/purchase_lines?quantity=99"),
        ("DELETE", "/v1/purchases/1/purchase_lines?qantity=99"),
        ("DELETE", "/v1/purchases/1/purchase_lines?limit=1"),
        ("DELETE", "/sandman/tags/4?name=other"),
        ("PUT", "/v1/tags/4?name=other"),
        ("GET", "/sandman/tags/4?name=other"),
    ] {
        assert_mentions(
            &shop.request(method, target).json(json!({"name": "new"})).refused(400),
            &["does not apply"],
        );
    }
    assert_eq!([shop.count("purchase_line"), shop.count("tag")], before);
    shop.request("PUT", "/v1/tags/4?attributes=name&_=1").json(json!({"name": "new"})).expect(200);
}

fn a_urls_own_tag_holds(stack: Stack) {
    let shop = stack.shop();
    for (target, body) in
        [("/v1/products/1/name", json!("New")), ("/v1/products/1/category", json!({"name": "New"}))]
    {
        let tag = tag_of(&shop, target);
        for status in [200, 412] {
            shop.request("PUT", target).header("If-Match", &tag).json(body.clone()).expect(status);
        }
    }
}

fn a_precondition_is_never_dropped(stack: Stack) {
    let shop = stack
        .with(SHOP)
        .section("queries", json!({"add": query("INSERT INTO tag (name) VALUES (:name)", "POST")}))
        .start();
    shop.add_user("ann", json!({}));
    let (stale, new) = (("If-Match", "\"1-2\""), ("If-None-Match", "*"));
    for (method, target, (header, value)) in [
        ("POST", "/query/add.json", stale),
        ("POST", "/sandman/tags", stale),
        ("POST", "/batch.json", stale),
        ("PUT", "/userdef/ann", stale),
        ("PUT", "/sandman/tags/1", new),
        ("PUT", "/v1/tags/1", new),
    ] {
        let request = if target.starts_with("/userdef") {
            shop.admin(method, target)
        } else {
            shop.request(method, target)
        };
        request.header(header, value).json(json!({"name": "new"})).expect(412);
    }
    assert_eq!(shop.count("tag WHERE name = 'new'"), 0);
    shop.request("PUT", "/sandman/tags/99").header(new.0, new.1).json(json!({"name": "new"})).expect(201);
}

fn of_two_changes_to_a_list_with_one_tag_one_wins(stack: Stack) {
    let shop = stack.shop();
    let tag = tag_of(&shop, "/v1/categorys/1");
    let put = |id: u32| {
        shop.request("PUT", "/v1/categorys/1")
            .header("If-Match", &tag)
            .json(json!({"products": [id]}))
            .send()
            .status
    };
    let mut statuses =
        thread::scope(|scope| [11, 12].map(|id| scope.spawn(move || put(id))).map(|it| it.join().unwrap()));
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412]);
    assert_eq!(shop.count("product WHERE category_id = 1"), 1);
}

fn concurrent_puts_of_one_new_id_all_succeed(stack: Stack) {
    let shop = stack.shop();
    for id in 100..104 {
        let put = || {
            shop.request("PUT", &format!("/sandman/tags/{id}"))
                .json(json!({"name": format!("n{id}")}))
                .send()
                .status
        };
        let mut statuses =
            thread::scope(|scope| [(); 4].map(|()| scope.spawn(put)).map(|it| it.join().unwrap()));
        statuses.sort_unstable();
        assert_eq!(statuses, [201, 204, 204, 204]);
    }
}
