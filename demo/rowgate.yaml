databases:
  shop:
    db_type: sqlite
    connection: shop.sqlite
    desc: An invented tea shop

users:
  public:
    databases:
      shop: {read_only: false}

queries:
  sales-by-month:
    database: shop
    desc: Orders and takings in each month of a year
    execute: [public]
    sqlstr: |
      SELECT strftime('%Y-%m', placed_at) AS month,
             count(DISTINCT purchase.id) AS purchases,
             round(sum(quantity * unit_price), 2) AS takings
      FROM purchase JOIN purchase_line ON purchase_line.purchase_id = purchase.id
      WHERE strftime('%Y', placed_at) = :year
      GROUP BY month ORDER BY month
