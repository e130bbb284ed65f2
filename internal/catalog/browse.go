package catalog

import (
	"context"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

const maxSearchWords = 8

// Filter narrows a list of products. Its zero value keeps all.
type Filter struct {
	OnSale   bool
	Grower   id.Grower
	Category string
	// Search keeps the products that have each of its words in their name, category, description or grower.
	Search string
}

func (f Filter) where() (where string, args []any) {
	if f.OnSale {
		where += " AND products.active = 1"
	}
	if f.Grower != "" {
		where, args = where+" AND products.grower_id = ?", append(args, f.Grower)
	}
	if f.Category != "" {
		where, args = where+" AND LOWER(products.category) = LOWER(?)", append(args, f.Category)
	}
	words := strings.Fields(f.Search)
	for _, word := range words[:min(len(words), maxSearchWords)] {
		where += " AND LOWER(CONCAT(products.name, ' ', products.category, ' ', products.about, ' ', growers.name)) LIKE ? ESCAPE '!'"
		args = append(args, db.Contains(word))
	}
	return where, args
}

const (
	withGrowers = " FROM products JOIN growers ON growers.market_id = products.market_id AND growers.id = products.grower_id "
	// withShelves takes the market twice.
	withShelves = withGrowers + `
		JOIN (SELECT LOWER(category) AS shelf, -COUNT(*) AS turn FROM products WHERE market_id = ? GROUP BY LOWER(category)) shelves
			ON shelves.shelf = LOWER(products.category)
		WHERE products.market_id = ?`
	shelfOrder = "shelves.turn, shelves.shelf, LOWER(products.name), products.id"
)

// Browse returns the page of products that follows the cursor. They come by
// category, starting with the one that the market has most of, and then by name.
func Browse(ctx context.Context, r db.Reader, market id.Market, filter Filter, cursor id.Product) (db.Page[Listing, id.Product], error) {
	where, args := filter.where()
	if cursor != "" {
		where += " AND (" + shelfOrder + ") > (SELECT " + shelfOrder + withShelves + " AND products.id = ?)"
		args = append(args, market, market, cursor)
	}
	found, err := db.All[Listing](ctx, r, "SELECT "+listingColumns+withShelves+where+" ORDER BY "+shelfOrder+" LIMIT ?",
		slices.Concat([]any{market, market}, args, []any{db.PageSize + 1})...)
	return db.NewPage(found, func(l Listing) id.Product { return l.ID }), err
}

// Category is a name that products share, in any letter case.
type Category struct {
	Name     string `db:"category"`
	Products int    `db:"size"`
}

// Categories returns the largest categories among the products that the filter keeps.
func Categories(ctx context.Context, r db.Reader, market id.Market, filter Filter) ([]Category, error) {
	where, args := filter.where()
	return db.All[Category](ctx, r, "SELECT MIN(products.category) AS category, COUNT(*) AS size"+withGrowers+
		"WHERE products.market_id = ? AND products.category <> ''"+where+" GROUP BY LOWER(products.category) ORDER BY 2 DESC, 1 LIMIT ?",
		slices.Concat([]any{market}, args, []any{db.PageSize})...)
}

// GrowersOnSale returns the growers who have something on sale, by name.
func GrowersOnSale(ctx context.Context, r db.Reader, market id.Market) ([]Grower, error) {
	return db.All[Grower](ctx, r, growers.Select(`
		WHERE market_id = ? AND EXISTS (SELECT 1 FROM products WHERE market_id = growers.market_id AND grower_id = growers.id AND active = 1)
		ORDER BY name`), market)
}
