mod client;
mod gateway;
mod process;

pub use self::client::{Reply, Request};
pub use self::gateway::{Gateway, Host};
pub use self::process::{Server, rowgate, succeed};

pub const SHOP: &str = include_str!("../../../demo/shop.sql");
pub const AWKWARD: &str = include_str!("../../fixtures/awkward.sql");

/// Makes two tests of each function, one for each host. `scripts/test` runs Spin's where it is installed.
macro_rules! under_both_hosts {
    ($($test:ident),* $(,)?) => {
        mod own {
            $(#[test]
            fn $test() {
                super::$test(crate::support::Host::Own);
            })*
        }
        mod spin {
            $(#[test]
            #[ignore = "needs spin on PATH"]
            fn $test() {
                super::$test(crate::support::Host::Spin);
            })*
        }
    };
}

pub fn encoded(text: &str) -> String {
    percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC).to_string()
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
    }
}
