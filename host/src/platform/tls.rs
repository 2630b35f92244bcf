//! Whom to trust.

use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, ensure};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};

use crate::runtime::bindings::database::{Server, Tls};

static SYSTEM: LazyLock<Vec<CertificateDer<'static>>> =
    LazyLock::new(|| rustls_native_certs::load_native_certs().certs);

#[allow(
    deprecated,
    reason = "ring lacks post-quantum algorithms, but needs no build tools beyond a C compiler"
)]
pub fn cryptography() -> Arc<CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

pub fn client_config(server: &Server) -> Result<ClientConfig> {
    trusting(authorities(server)?)
}

pub fn trusting_the_system() -> Result<ClientConfig> {
    trusting(SYSTEM.clone())
}

fn trusting(authorities: Vec<CertificateDer<'static>>) -> Result<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(authorities);
    let builder = ClientConfig::builder_with_provider(cryptography());
    Ok(builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth())
}

/// The authorities in the server's own file, or else those of the system.
pub fn authorities(server: &Server) -> Result<Vec<CertificateDer<'static>>> {
    let Some(file) = &server.root_certificate else {
        return Ok(if server.tls == Tls::Off { Vec::new() } else { SYSTEM.clone() });
    };
    let read = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let certificates = read.with_context(|| format!("cannot read the sslrootcert {file}"))?;
    ensure!(!certificates.is_empty(), "the sslrootcert {file} holds no certificate");
    Ok(certificates)
}
