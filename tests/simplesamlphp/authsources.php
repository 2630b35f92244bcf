<?php
// Everyone is Ann, with no password.

declare(strict_types=1);

$config = ['ann' => ['exampleauth:StaticSource', 'uid' => ['ann'], 'mail' => ['ann@example.com'], 'city' => ['Leeds']]];
