package testkit

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

// CaseLine is a line in the worked examples.
type CaseLine struct {
	Price  money.Cents `json:"price_cents"`
	Packed string      `json:"packed"`
	Tax    string      `json:"tax_percent"`
}

// ReadMoneyCases reads testdata/money-cases.json from a package under internal.
func ReadMoneyCases[Cases any](t testing.TB) (cases Cases) {
	t.Helper()
	Check(t, json.Unmarshal(Must(os.ReadFile(filepath.Join("..", "..", "testdata", "money-cases.json")))(t), &cases))
	return cases
}

// OrderAndPack orders five of each line, and has the grower pack what the line says.
func (s *Shopper) OrderAndPack(lines ...CaseLine) *order.Order {
	w := s.M.W
	w.T.Helper()
	items := make([]order.Item, len(lines))
	for i, line := range lines {
		product := catalog.Product{Price: line.Price}
		if line.Tax != "" {
			product.TaxRate = Must(money.ParsePercent(line.Tax))(w.T)
		}
		items[i] = order.Item{Product: s.M.AddProduct(product).ID, Quantity: 5 * money.One}
	}
	o := s.Order(items...)
	packed := make([]order.LineQuantity, len(lines))
	for i, line := range lines {
		packed[i] = order.LineQuantity{Line: o.Lines[i].ID, Quantity: Quantity(line.Packed)}
	}
	Check(w.T, w.Orders.Pack(w.Ctx, s.M.Grower, o.ID, packed))
	return s.M.Order(o)
}
