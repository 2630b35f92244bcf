// An OpenID provider (oidc-provider) and a SAML one (samlify) on one loopback port, with some routes for the tests.

import { execFileSync } from "node:child_process";
import { constants, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import Provider from "oidc-provider";
import saml from "samlify";

const server = createServer();
await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(null)));
const root = `http://127.0.0.1:${/** @type {any} */ (server.address()).port}`;

let [keys, openId, keyFetches, tokenRequest] = /** @type {any[]} */ ([null, null, 0, null]);

function rotateKeys() {
  const pairs = {
    RS256: generateKeyPairSync("rsa", { modulusLength: 2048 }),
    PS256: generateKeyPairSync("rsa", { modulusLength: 2048 }),
    ES256: generateKeyPairSync("ec", { namedCurve: "P-256" }),
    EdDSA: generateKeyPairSync("ed25519"),
  };
  keys = Object.entries(pairs).map(([alg, { privateKey }]) => ({ alg, kid: randomUUID(), privateKey }));
  const client = (id, more) => ({
    client_id: id,
    redirect_uris: [`https://gateway.test/login/callback?idp_id=${id}`],
    token_endpoint_auth_method: "none",
    ...more,
  });
  openId = new Provider(root, {
    jwks: { keys: keys.map(({ alg, kid, privateKey }) => ({ ...privateKey.export({ format: "jwk" }), alg, kid })) },
    clients: [
      client("code", {}),
      client("secret", { token_endpoint_auth_method: "client_secret_basic", client_secret: "s3 cr+t/" }),
      client("implicit", { grant_types: ["implicit"], response_types: ["id_token"] }),
    ],
    pkce: { required: () => true },
    claims: { email: ["email", "email_verified", "city"] },
    features: { devInteractions: { enabled: false } },
    findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, email: id, email_verified: true, city: "Leeds" }) }),
  });
  openId.on("grant.success", ({ oidc }) => (tokenRequest = oidc.body));
}

// Whoever the request hints at is logged in, and agrees to everything.
async function interact(request, response) {
  const { params } = await openId.interactionDetails(request, response);
  const grant = new openId.Grant({ accountId: params.login_hint, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId: params.login_hint }, consent: { grantId: await grant.save() } };
  await openId.interactionFinished(request, response, result);
}

function mint({ alg = "RS256", ...claims }) {
  const { kid, privateKey } = keys.find((key) => key.alg === alg);
  const usual = { iss: root, aud: "code", email: "ann@example.com", exp: Math.floor(Date.now() / 1000) + 600 };
  const signed = [{ alg, kid }, { ...usual, ...claims }].map((it) => Buffer.from(JSON.stringify(it)).toString("base64url"));
  const padding = alg === "PS256" ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 } : {};
  const key = { key: privateKey, dsaEncoding: /** @type {const} */ ("ieee-p1363"), ...padding };
  return [...signed, sign(alg === "EdDSA" ? null : "sha256", Buffer.from(signed.join(".")), key).toString("base64url")].join(".");
}

function keyPair() {
  const command = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout - -out -".split(" ");
  const [key, certificate] = execFileSync("openssl", command, { stdio: "pipe" }).toString().split(/(?=-----BEGIN CERT)/);
  return { key, certificate };
}

saml.setSchemaValidator({ validate: async () => "The schema is not checked here." });
const ownPair = keyPair();
let serviceMetadata = "";

const samlProvider = (settings = {}, pair = ownPair) =>
  saml.IdentityProvider({
    entityID: `${root}/saml`,
    privateKey: pair.key,
    signingCert: pair.certificate,
    singleSignOnService: [{ Binding: saml.Constants.namespace.binding.redirect, Location: `${root}/saml/login` }],
    loginResponseTemplate: { context: saml.SamlLib.defaultLoginResponseTemplate.context, attributes: [] },
    ...settings,
  });

// Okta puts the assertion's key beside it, and then signs the whole response.
function asOktaHasIt(response) {
  const xml = Buffer.from(response, "base64").toString();
  const [key] = xml.match(/<e:EncryptedKey[^]*<\/e:EncryptedKey>/) ?? [""];
  const reference = '<RetrievalMethod Type="http://www.w3.org/2001/04/xmlenc#EncryptedKey" URI="#key"/>';
  const moved = xml.replace(key, reference).replace("</xenc:EncryptedData>", (end) => end + key.replace(" ", ' Id="key" '));
  return saml.SamlLib.constructSAMLSignature({
    rawSamlMessage: moved,
    isMessageSigned: true,
    privateKey: ownPair.key,
    signingCert: ownPair.certificate.replace(/-----.*-----|\s/g, ""),
    signatureAlgorithm: "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
    signatureConfig: { prefix: "ds", location: { reference: "/*/*[local-name(.)='Issuer']", action: "after" } },
  });
}

async function samlAnswer({ url, settings = {}, tags = {}, stranger = false, signs = "", okta = false }) {
  const metadata = signs ? serviceMetadata.replace(/WantAssertionsSigned="\w+"/, `WantAssertionsSigned="${signs === "assertion"}"`) : serviceMetadata;
  const [provider, service] = [samlProvider(settings, stranger ? keyPair() : ownPair), saml.ServiceProvider({ metadata })];
  const { search, searchParams } = new URL(url, root);
  const octetString = search.slice(1).replace(/&Signature=.*/, "");
  const request = await provider.parseLoginRequest(service, "redirect", { query: Object.fromEntries(searchParams), octetString });
  const [now, soon] = [0, 300_000].map((later) => new Date(Date.now() + later).toISOString());
  const callback = String(service.entityMeta.getAssertionConsumerService("post"));
  const values = {
    ID: `_${randomUUID()}`,
    AssertionID: `_${randomUUID()}`,
    Destination: callback,
    SubjectRecipient: callback,
    Audience: service.entityMeta.getEntityID(),
    Issuer: `${root}/saml`,
    IssueInstant: now,
    ConditionsNotBefore: now,
    ConditionsNotOnOrAfter: soon,
    SubjectConfirmationDataNotOnOrAfter: soon,
    StatusCode: "urn:oasis:names:tc:SAML:2.0:status:Success",
    NameIDFormat: "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
    NameID: "ann@example.com",
    InResponseTo: request.extract.request?.id,
    AuthnStatement: `<saml:AuthnStatement AuthnInstant="${now}"><saml:AuthnContext><saml:AuthnContextClassRef>urn:oasis:names:tc:SAML:2.0:ac:classes:Password</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>`,
    AttributeStatement: `<saml:AttributeStatement><saml:Attribute Name="city"><saml:AttributeValue>Leeds</saml:AttributeValue></saml:Attribute></saml:AttributeStatement>`,
    ...tags,
  };
  const fill = () => ({ id: values.ID, context: saml.SamlLib.defaultLoginResponseTemplate.context.replace(/\{(\w+)\}/g, (_, tag) => values[tag]) });
  const { context } = await provider.createLoginResponse(service, /** @type {any} */ (request), "post", {}, fill);
  return { SAMLResponse: okta ? asOktaHasIt(context) : context, RelayState: searchParams.get("RelayState"), callback, request: request.samlContent };
}

const routes = {
  "/test/mint": async (request) => mint(/** @type {any} */ (await json(request))),
  "/test/rotate": rotateKeys,
  "/test/key-fetches": () => keyFetches,
  "/test/token-request": () => tokenRequest,
  "/test/key-pair": keyPair,
  "/test/service": async (request) => (serviceMetadata = String(await json(request))),
  "/test/answer": async (request) => samlAnswer(/** @type {any} */ (await json(request))),
  "/saml/metadata": () => samlProvider().getMetadata(),
  "/saml/login": async ({ url }, response) => {
    const { SAMLResponse, RelayState, callback } = await samlAnswer({ url });
    response.setHeader("content-type", "text/html");
    return `<link rel="icon" href="data:,"><form method="post" action="${callback}"><input name="SAMLResponse" value="${SAMLResponse}">
      <input name="RelayState" value="${RelayState}"><button>Go on</button></form>`;
  },
};

rotateKeys();
server.on("request", async (request, response) => {
  const path = String(request.url).split("?")[0];
  keyFetches += Number(path === "/jwks");
  if (path.startsWith("/interaction/")) return interact(request, response);
  if (!routes[path]) return openId.callback()(request, response);
  const answer = (await routes[path](request, response)) ?? null;
  response.end(typeof answer === "string" ? answer : JSON.stringify(answer));
});
console.log(`Listening on ${root}`);
