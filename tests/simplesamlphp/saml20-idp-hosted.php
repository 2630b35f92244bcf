<?php

declare(strict_types=1);

$encrypts = getenv('FOLDER') . '/encrypts';
$metadata['urn:simplesamlphp'] = [
    'host' => '__DEFAULT__',
    'privatekey' => 'self-signed.key',
    'certificate' => 'self-signed.pem',
    'auth' => 'ann',
    'userid.attribute' => 'uid',
    'assertion.encryption' => file_exists($encrypts) && filesize($encrypts) > 0,
];
