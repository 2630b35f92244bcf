<?php
// Only where things are, and that it is a provider. All else is left to SimpleSAMLphp's defaults.

declare(strict_types=1);

$folder = getenv('FOLDER');
$service = file_exists("$folder/service.xml") ? [['type' => 'xml', 'file' => "$folder/service.xml"]] : [];
$config = [
    'baseurlpath' => '/',
    'certdir' => getenv('ROWGATE_TEST_SERVERS'),
    'tempdir' => $folder,
    'session.phpsession.savepath' => $folder,
    'logging.handler' => 'errorlog',
    'secretsalt' => 'only for the tests',
    'enable.saml20-idp' => true,
    'module.enable' => ['exampleauth' => true],
    'metadata.sources' => [['type' => 'flatfile', 'directory' => __DIR__], ...$service],
];
