"""Creates, reads, changes and deletes a product with the client generated from /openapi.json."""

import sys

from generated import Client
from generated.api.shop import (
    create_shop_product,
    delete_shop_product,
    get_shop_product,
    get_shop_product_category,
    list_shop_product,
    update_shop_product,
)
from generated.models import ShopProductChanges, ShopProductNew


def main(origin: str) -> None:
    client = Client(base_url=origin)
    path = create_shop_product.sync(client=client, body=ShopProductNew(name="Oolong", price=11.5, category_id=3))
    key = int(path.rsplit("/", 1)[1])

    update_shop_product.sync_detailed(key, client=client, body=ShopProductChanges(in_stock=False))
    product = get_shop_product.sync(key, client=client)
    assert (product.name, product.price, product.in_stock) == ("Oolong", 11.5, False)
    assert get_shop_product_category.sync(key, client=client).name == "Black"
    assert [newest.id for newest in list_shop_product.sync(client=client, sort="-id", limit=1)] == [key]

    assert delete_shop_product.sync_detailed(key, client=client).status_code == 204
    assert get_shop_product.sync(key, client=client).http_code == 404


if __name__ == "__main__":
    main(sys.argv[1])
