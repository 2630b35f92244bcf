//! One request and its response, between hyper's types and the gateway's.

use std::convert::Infallible;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HOST, HeaderValue, WARNING};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};

use super::download::{self, Body};
use super::socket::BetweenRequests;
use super::{RequestLog, upload};
use crate::runtime::{Instances, Request};

/// What the requests on one connection share.
pub struct Client {
    pub peer: IpAddr,
    pub between_requests: BetweenRequests,
    pub instances: Arc<Instances>,
    pub log: RequestLog,
}

pub async fn answer(
    request: hyper::Request<Incoming>,
    client: Arc<Client>,
) -> Result<Response<Body>, Infallible> {
    let started = Instant::now();
    let (head, body) = request.into_parts();
    let response = through_gateway(&head, body, &client).await.unwrap_or_else(|error| {
        eprintln!("error: {} {}: {error:#}", head.method, head.uri.path());
        internal_error()
    });
    client.log.record(client.peer, &head, response.status(), started.elapsed());
    Ok(response)
}

async fn through_gateway(head: &Parts, body: Incoming, client: &Client) -> Result<Response<Body>> {
    let text = |value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned();
    let (body, rest) = upload::begin(body).await;
    client.between_requests.set(rest.is_none());
    let request = Request {
        method: head.method.as_str().to_owned(),
        target: head.uri.path_and_query().map_or("/", |target| target.as_str()).to_owned(),
        authority: head.headers.get(HOST).map(text).unwrap_or_default(),
        headers: head.headers.iter().map(|(name, value)| (name.as_str().to_owned(), text(value))).collect(),
        body,
        rest,
    };
    let reply = client.instances.handle(request).await?;

    let mut response = Response::builder().status(reply.status);
    for (name, value) in reply.headers {
        response = response.header(name, value);
    }
    Ok(response.body(download::body(reply.body, reply.rest))?)
}

/// With the components out of action, only one format is left.
fn internal_error() -> Response<Body> {
    const DESCRIPTION: &str = "The request failed inside the gateway. Its log has the cause.";
    let body = serde_json::json!({"http_code": 500, "description": DESCRIPTION}).to_string();
    let mut response = Response::new(download::body(body.into_bytes(), None));
    *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response.headers_mut().insert(WARNING, HeaderValue::from_static(DESCRIPTION));
    response
}
