-- The demo: a tea shop whose goods, customers and sales are all invented.
BEGIN;

-- "Rowg" in ASCII. Under Spin it tells the demo, which anyone may change, from a user's own file.
PRAGMA application_id = 1383036775;

CREATE TABLE category (
    id        INTEGER PRIMARY KEY,
    name      VARCHAR(40) NOT NULL UNIQUE,
    parent_id INTEGER REFERENCES category (id)
);

CREATE TABLE product (
    id          INTEGER PRIMARY KEY,
    name        VARCHAR(80) NOT NULL,
    category_id INTEGER REFERENCES category (id),
    price       DECIMAL(8, 2) NOT NULL CHECK (price >= 0),
    in_stock    BOOLEAN NOT NULL DEFAULT TRUE,
    added_on    DATE NOT NULL DEFAULT CURRENT_DATE
);

CREATE TABLE tag (
    id   INTEGER PRIMARY KEY,
    name VARCHAR(20) NOT NULL UNIQUE
);

CREATE TABLE product_tag (
    product_id INTEGER NOT NULL REFERENCES product (id) ON DELETE CASCADE,
    tag_id     INTEGER NOT NULL REFERENCES tag (id) ON DELETE CASCADE,
    PRIMARY KEY (product_id, tag_id)
);

CREATE TABLE customer (
    id    INTEGER PRIMARY KEY,
    name  VARCHAR(80) NOT NULL,
    city  VARCHAR(40),
    email VARCHAR(120) UNIQUE
);

CREATE TABLE purchase (
    id          INTEGER PRIMARY KEY,
    customer_id INTEGER NOT NULL REFERENCES customer (id),
    placed_at   DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    shipped_on  DATE
);

CREATE TABLE purchase_line (
    purchase_id INTEGER NOT NULL REFERENCES purchase (id) ON DELETE CASCADE,
    product_id  INTEGER NOT NULL REFERENCES product (id),
    quantity    INTEGER NOT NULL DEFAULT 1 CHECK (quantity > 0),
    unit_price  DECIMAL(8, 2) NOT NULL,
    PRIMARY KEY (purchase_id, product_id)
);

CREATE VIEW product_sales AS
SELECT product.name, sum(quantity) AS sold, round(sum(quantity * unit_price), 2) AS takings
FROM product JOIN purchase_line ON purchase_line.product_id = product.id
GROUP BY product.id;

INSERT INTO category VALUES
    (1, 'Tea', NULL), (2, 'Green', 1), (3, 'Black', 1), (4, 'Herbal', 1),
    (5, 'Teaware', NULL), (6, 'Pots', 5), (7, 'Cups', 5);

INSERT INTO product VALUES
    (1, 'Sencha', 2, 8.50, 1, '2024-01-15'),
    (2, 'Gyokuro', 2, 24.00, 1, '2024-01-15'),
    (3, 'Hōjicha', 2, 7.25, 0, '2024-03-02'),
    (4, 'Assam', 3, 6.40, 1, '2024-01-15'),
    (5, 'Darjeeling, first flush', 3, 15.90, 1, '2024-04-20'),
    (6, 'Earl Grey', 3, 5.95, 1, '2024-02-01'),
    (7, 'Rooibos', 4, 4.80, 1, '2024-02-01'),
    (8, 'Mint/lemon blend', 4, 4.20, 1, '2024-06-11'),
    (9, 'Cast-iron pot', 6, 54.00, 1, '2024-05-05'),
    (10, 'Glass pot', 6, 22.75, 0, '2024-09-30'),
    (11, 'Stoneware cup', 7, 9.99, 1, '2024-05-05'),
    (12, 'Gift card', NULL, 20.00, 1, '2024-11-18');

INSERT INTO tag VALUES (1, 'organic'), (2, 'caffeine-free'), (3, 'gift'), (4, 'rare');

INSERT INTO product_tag VALUES
    (1, 1), (2, 3), (2, 4), (5, 1), (5, 4), (7, 1), (7, 2), (8, 2), (9, 3), (12, 3);

INSERT INTO customer VALUES
    (1, 'Harbour Café', 'Lisbon', 'orders@harbour.example'),
    (2, 'The Reading Room', 'Leeds', 'hello@reading-room.example'),
    (3, 'Kawiarnia Pod Lipą', 'Łódź', NULL),
    (4, 'Hotel Nordlys', 'Tromsø', 'kitchen@nordlys.example'),
    (5, 'Night Owl Bakery', 'Lisbon', 'owl@bakery.example'),
    (6, 'Market stall 12', NULL, NULL);

WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 60)
INSERT INTO purchase
SELECT n, 1 + n * n % 11 % 6,
       datetime('2025-01-01 09:00', (n * 6 - 4) || ' days', (n * 47 % 480) || ' minutes'),
       CASE WHEN n < 57 THEN date('2025-01-01', (n * 6 - 3 + n % 3) || ' days') END
FROM counter;

INSERT INTO purchase_line
SELECT purchase.id, product.id, 1 + purchase.id * product.id % 4, product.price
FROM purchase JOIN product ON (purchase.id + product.id * product.id + product.id * 3) % 7 = 0
                           OR product.id = 1 + purchase.id % 12;

COMMIT;
