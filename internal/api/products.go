package api

import (
	"net/http"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

type productView struct {
	ID       id.Product  `json:"id"`
	Grower   id.Grower   `json:"grower_id"`
	Name     string      `json:"name"`
	About    string      `json:"description"`
	Category string      `json:"category"`
	Unit     string      `json:"unit"`
	Price    money.Cents `json:"price_cents"`
	Stock    *string     `json:"stock"`
	ByWeight bool        `json:"by_weight"`
	Estimate string      `json:"estimate"`
	Tax      string      `json:"tax_percent"`
	SNAP     bool        `json:"snap_eligible"`
	Active   bool        `json:"active"`
}

func viewProduct(p catalog.Product) productView {
	v := productView{p.ID, p.Grower, p.Name, p.About, p.Category, p.Unit, p.Price, nil, p.ByWeight, p.Estimate.String(), p.TaxRate.String(), p.SNAP, p.Active}
	if p.Stock.Valid {
		v.Stock = new(p.Stock.V.String())
	}
	return v
}

var products = resource[id.Product, productView]{
	thing: "product", parseID: idText[id.Product], idOf: func(v productView) id.Product { return v.ID },
	get: func(r reading, product id.Product) (productView, error) {
		found, err := catalog.GetListing(r.ctx, r.db, r.market.ID, product)
		return viewProduct(found.Product), err
	},
	list: func(r reading, q *query, cursor id.Product) (db.Page[productView, id.Product], error) {
		found, err := catalog.NewestProducts(r.ctx, r.db, r.market.ID, param(q, "grower_id", idText[id.Grower]), param(q, "active", flag), cursor)
		return db.MapPage(found, viewProduct), err
	},
}

// productDetails reads the fields that are optional both when a product is added and when one is changed.
func productDetails(f *fields) func(*catalog.Product) {
	about, category, stock := may(f, "description", text), may(f, "category", text), given(f, "stock", nullable(quantity))
	byWeight, estimate, tax := may(f, "by_weight", boolean), may(f, "estimate", quantity), may(f, "tax_percent", percent)
	snap, active := may(f, "snap_eligible", boolean), may(f, "active", boolean)
	return func(p *catalog.Product) {
		set(&p.About, about)
		set(&p.Category, category)
		set(&p.Stock, stock)
		set(&p.ByWeight, byWeight)
		set(&p.Estimate, estimate)
		set(&p.TaxRate, tax)
		set(&p.SNAP, snap)
		set(&p.Active, active)
	}
}

func addProduct(c *call) (reply, error) {
	f := c.fields()
	edit := catalog.ProductEdit{NewID: id.From[id.Product](c.seed), Product: catalog.Product{
		Grower: need(f, "grower_id", idOf[id.Grower]()), Name: need(f, "name", text), Unit: need(f, "unit", text),
		Price: need(f, "price_cents", cents), Active: true,
	}}
	productDetails(f)(&edit.Product)
	return products.create(c, f, edit.NewID, func() error { return c.Catalog.EditProduct(c.ctx, c.editor(), edit) })
}

func changeProduct(c *call) (reply, error) {
	f := c.fields()
	name, unit, price, setDetails := given(f, "name", text), given(f, "unit", text), given(f, "price_cents", cents), productDetails(f)
	return products.change(c, f, http.StatusOK, func(product id.Product) error {
		return c.Catalog.AmendProduct(c.ctx, c.editor(), product, func(p *catalog.Product) {
			set(&p.Name, name)
			set(&p.Unit, unit)
			set(&p.Price, price)
			setDetails(p)
		})
	})
}
