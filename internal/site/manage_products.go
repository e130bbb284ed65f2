package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

const productsPath = "/manage/products"

func showProducts(v *visit) error {
	listings, err := catalog.Listings(v.ctx, v.DB, v.market.ID, false)
	if err != nil {
		return err
	}
	return v.render("manage_products", "Products", listings)
}

type productPage struct {
	// Listing has no id for a new product, which alone has Growers to choose from.
	catalog.Listing
	Growers []option
}

// StockText is the stock as its field shows it: empty for no limit.
func (p productPage) StockText() string {
	if !p.Stock.Valid {
		return ""
	}
	return p.Stock.V.String()
}

func showNewProduct(v *visit) error {
	growers, err := catalog.Growers(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	page := productPage{Growers: growerOptions(growers)}
	page.Active = true
	return v.render("manage_product", "Add a product", page)
}

func showProduct(v *visit) error {
	productID, err := pathID[id.Product](v, "id", "product")
	if err != nil {
		return err
	}
	listing, err := catalog.GetListing(v.ctx, v.DB, v.market.ID, productID)
	if err != nil {
		return err
	}
	return v.render("manage_product", listing.Name, productPage{Listing: listing})
}

func (v *visit) typedProduct() (catalog.Product, error) {
	price, priceErr := number(v, money.ParseCents, "price", "The price")
	stock, stockErr := optionalNumber(v, money.ParseQuantity, "stock", "The stock")
	tax, taxErr := optionalNumber(v, money.ParsePercent, "tax_percent", "The tax")
	return catalog.Product{
		Market: v.market.ID, Name: v.input.Get("name"), About: v.input.Get("about"), Category: v.input.Get("category"),
		Unit: v.input.Get("unit"), Price: price, Stock: stock, TaxRate: tax.V, ByWeight: v.isTicked("by_weight"), Active: v.isTicked("active"),
	}, cmp.Or(priceErr, stockErr, taxErr)
}

func addProduct(v *visit) (outcome, error) {
	grower, growerErr := inputID[id.Grower](v, "grower")
	product, err := v.typedProduct()
	if err := cmp.Or(growerErr, err); err != nil {
		return outcome{}, err
	}
	product.Grower = grower
	_, err = v.Catalog.AddProducts(v.ctx, product)
	return outcome{productsPath, "The product is added."}, err
}

func changeProduct(v *visit) (outcome, error) {
	productID, idErr := pathID[id.Product](v, "id", "product")
	stockShown, shownErr := optionalNumber(v, money.ParseQuantity, "stock_shown", "The stock")
	product, err := v.typedProduct()
	if err := cmp.Or(idErr, shownErr, err); err != nil {
		return outcome{}, err
	}
	product.ID = productID
	return outcome{productsPath, "The product is saved. Orders already placed keep their prices."}, v.Catalog.ChangeProduct(v.ctx, product, stockShown)
}
