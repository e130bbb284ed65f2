package site_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/photo"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

var (
	inputTag  = regexp.MustCompile(`<input [^>]*>`)
	attribute = regexp.MustCompile(` ([a-z]+)(?:="([^"]*)")?`)
)

// filledIn returns what a browser would send for the inputs of the page's form, after some are retyped.
func filledIn(page kit.Reply, action string, retyped map[string]string) (fields []string) {
	_, rest, _ := strings.Cut(page.Expect(http.StatusOK).Body, `method="post" action="`+action)
	inside, _, _ := strings.Cut(rest, "</form>")
	for _, tag := range inputTag.FindAllString(inside, -1) {
		has := map[string]string{}
		for _, pair := range attribute.FindAllStringSubmatch(tag, -1) {
			has[pair[1]] = html.UnescapeString(pair[2])
		}
		_, isTicked := has["checked"]
		if typed, ok := retyped[has["name"]]; ok {
			fields = append(fields, has["name"], typed)
		} else if isTicked || has["type"] != "checkbox" && has["type"] != "radio" {
			fields = append(fields, has["name"], has["value"])
		}
	}
	return fields
}

func productNow(m *kit.Market, product id.Product) catalog.Product {
	return kit.Must(catalog.GetListing(m.W.Ctx, m.W.DB, m.ID, product))(m.W.T).Product
}

func TestAGrowerListsAWeighedProductWithAPhotoAndShoppersSeeItsEstimate(t *testing.T) {
	t.Parallel()
	m := served(t)
	grower, upload := m.VisitAs(m.Grower), append(kit.PictureFile(t), "where it was taken"...)
	fields := filledIn(grower.Get("/grower/products/new"), "/grower/products", map[string]string{
		"name": "Chicken", "category": "Meat", "price": "5.25", "unit": "lb", "stock": "40", "by_weight": "1", "estimate": "4", "snap": "1",
	})
	for range 2 {
		grower.PostFile("/grower/products", "photo", "hen.png", upload, fields...).Expect(http.StatusSeeOther)
	}
	listed := kit.Must(catalog.Listings(m.W.Ctx, m.W.DB, m.ID, true))(t)
	kit.Equal(t, "products", len(listed), 1)
	chicken, shopper := listed[0], m.VisitAs(m.AddShopper("").Person)
	kit.Equal(t, "grower and SNAP", []any{chicken.Grower, chicken.SNAP}, []any{m.Farm.ID, true})
	picture := "/photos/" + string(chicken.Photo)
	shopper.Get("/").Expect(http.StatusOK, "About 4 lb each, or $21.00", `value="4" aria-label="Add Chicken"`, picture)
	stored := shopper.Get(picture).Expect(http.StatusOK)
	kit.Equal(t, "type", stored.Header.Get("Content-Type"), "image/jpeg")
	kit.Lacks(t, "the stored photo", stored.Body, "where it was taken")

	page := "/grower/products/" + string(chicken.ID)
	grower.Post(page, filledIn(grower.Get(page), page, nil)...).Expect(http.StatusSeeOther)
	kit.Equal(t, "after saving the form untouched", productNow(m, chicken.ID), chicken.Product)
	grower.Post(page, filledIn(grower.Get(page), page, map[string]string{"remove_photo": "1"})...).Expect(http.StatusSeeOther)
	shopper.Get(picture).Expect(http.StatusNotFound)
}

func TestAPhotoThatIsOversizedOrNoPictureIsRefusedAndSavesNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	router := m.W.Serve()
	grower, action := m.VisitAs(m.Grower), "/grower/profile/"+string(m.Farm.ID)
	send := func(file []byte) kit.Reply {
		return grower.PostFile(action, "photo", "farm.png", file, "name", "Hill Farm")
	}
	// A PNG gives its size in bytes 16 to 24, ahead of a checksum.
	vast := kit.PictureFile(t)
	copy(vast[16:], bytes.Repeat([]byte{0, 0, 0x27, 0x10}, 2))
	binary.BigEndian.PutUint32(vast[29:], crc32.ChecksumIEEE(vast[12:29]))

	unchangedBy := watch(t, kit.Dumper(t, m.W.DB))
	send(vast).Expect(http.StatusBadRequest, "10000 by 10000 pixels", "Hill Farm")
	send([]byte("<svg></svg>")).Expect(http.StatusBadRequest, "not a JPEG", "Hill Farm")
	send(make([]byte, photo.MaxBytes+1)).Expect(http.StatusBadRequest, "larger than the 10 MB")

	// A body that says it is far too large is never read.
	request, answer := httptest.NewRequestWithContext(t.Context(), http.MethodPost, m.URL+action, iotest.ErrReader(io.ErrUnexpectedEOF)), httptest.NewRecorder()
	request.ContentLength = 2 * photo.MaxBytes
	router.ServeHTTP(answer, request)
	kit.Equal(t, "status", answer.Code, http.StatusRequestEntityTooLarge)
	unchangedBy("a bad photo")
}

func TestAGrowersProfileShowsOnTheirStallAndLeavesTheCommission(t *testing.T) {
	t.Parallel()
	m := served(t)
	m.VisitAs(m.Grower).PostFile("/grower/profile/"+string(m.Farm.ID), "photo", "farm.png", kit.PictureFile(t),
		"name", "Hill Farm", "location", "Up the road", "story", "One.\r\n\r\nTwo"+markup, "commission_percent", "0").Expect(http.StatusSeeOther)
	m.VisitAs(m.Manager).Post("/manage/growers/"+string(m.Farm.ID), "name", "Hill Farm", "about", "Roots", "commission_percent", "10").Expect(http.StatusSeeOther)
	farm := kit.Must(catalog.GetGrower(m.W.Ctx, m.W.DB, m.ID, m.Farm.ID))(t)
	stall := kit.Visit(t, m.URL).Get("/?grower="+string(farm.ID)).Expect(http.StatusOK, "Up the road", "Roots", ">One.</p>", "/photos/"+string(farm.Photo))
	kit.Lacks(t, "the stall", stall.Body, markup)

	m.VisitAs(m.Grower).Post("/grower/profile/"+string(farm.ID), "name", "Hill Farm", "commission_percent", "0").Expect(http.StatusSeeOther)
	kit.Equal(t, "commission", kit.Must(catalog.GetGrower(m.W.Ctx, m.W.DB, m.ID, farm.ID))(t).Commission, 10*money.Percent)
}

func TestTheStockScreenNeverUndoesWhatSoldWhileItWasOpen(t *testing.T) {
	t.Parallel()
	m := served(t)
	add := func(name string) id.Product {
		return m.AddProduct(catalog.Product{Name: name, Price: 300, Stock: db.Some(10 * money.One)}).ID
	}
	recounted, repriced, withdrawn, grower := add("Kale"), add("Eggs"), add("Leeks"), m.VisitAs(m.Grower)
	screen := grower.Get("/grower/stock")
	retyped := map[string]string{"stock_" + string(recounted): "20", "price_" + string(repriced): "many", "active_" + string(withdrawn): ""}
	m.AddShopper("").Order(order.Item{Product: recounted, Quantity: 3000}, order.Item{Product: repriced, Quantity: 4000})

	refused := grower.Post("/grower/stock", filledIn(screen, "/grower/stock", retyped)...).Expect(http.StatusBadRequest, "The price must be a number")
	kit.Equal(t, "stock after a refusal", productNow(m, recounted).Stock.V, 7000)
	refused.Status = http.StatusOK
	mended := filledIn(refused, "/grower/stock", map[string]string{"price_" + string(repriced): "3.50"})
	grower.Post("/grower/stock", mended...).Expect(http.StatusSeeOther)
	grower.Get("/grower/stock").Expect(http.StatusOK, "Saved 3 products", "taken off the new stock of Kale.")
	grower.Post("/grower/stock", mended...).Expect(http.StatusSeeOther)

	var got []catalog.Terms
	for _, product := range []id.Product{recounted, repriced, withdrawn} {
		p := productNow(m, product)
		got = append(got, catalog.Terms{Price: p.Price, Stock: p.Stock, Active: p.Active})
	}
	kit.Equal(t, "terms", got, []catalog.Terms{
		{Price: 300, Stock: db.Some(17 * money.One), Active: true}, {Price: 350, Stock: db.Some(6 * money.One), Active: true}, {Price: 300, Stock: db.Some(10 * money.One)},
	})
}

func TestAGrowersListsHoldOnlyTheirOwnProductsWhateverTheyAskFor(t *testing.T) {
	t.Parallel()
	m := served(t)
	apiary := kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: "Apiary"}))(t)
	m.AddProduct(catalog.Product{Name: "Kale"})
	m.AddProduct(catalog.Product{Name: "Honey", Grower: apiary.ID})
	for _, page := range []string{"/grower/products", "/grower/stock"} {
		page += "?grower=" + string(apiary.ID)
		kit.Lacks(t, page, m.VisitAs(m.Grower).Get(page).Expect(http.StatusOK, "Kale").Body, "Honey")
		kit.Lacks(t, page, m.VisitAs(m.Manager).Get(page).Expect(http.StatusOK, "Honey").Body, "Kale")
	}
}

func TestGrowersTaxAtTheMarketsRatesAndANewRateSparesPlacedOrders(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager, grower, soap := m.VisitAs(m.Manager), m.VisitAs(m.Grower), m.Item(1000, "1")
	taxAt := func(percent string) kit.Reply {
		return grower.Post("/grower/products/"+string(soap.Product), "name", "Soap", "unit", "bar", "price", "10", "active", "1", "tax_percent", percent)
	}
	taxAt("7").Expect(http.StatusBadRequest, "Choose one of the market's tax rates")
	manager.Post("/manage/settings/taxes", "name", "Sales tax", "percent", "7").Expect(http.StatusSeeOther)
	manager.Post("/manage/settings/taxes", "name", "Sales tax", "percent", "7").Expect(http.StatusBadRequest, "already a rate of 7%")
	taxAt("7").Expect(http.StatusSeeOther)
	manager.Get("/manage/settings/taxes").Expect(http.StatusOK, "7% on 1 product")

	s, rate := m.AddShopper(""), "/manage/settings/taxes/"+string(kit.Must(catalog.TaxRates(m.W.Ctx, m.W.DB, m.ID))(t)[0].ID)
	first := s.Order(soap)
	manager.Post(rate, "name", "Sales tax", "percent", "8.5").Expect(http.StatusSeeOther)
	second := s.Order(soap)
	manager.Post(rate + "/remove").Expect(http.StatusSeeOther)
	kit.Equal(t, "tax", cents{m.Order(first).Tax(), m.Order(second).Tax(), s.Order(soap).Tax()}, cents{70, 85, 0})
	kit.Equal(t, "changes logged", kit.Must(db.One[int](m.W.Ctx, m.W.DB, "count", "SELECT COUNT(*) FROM changes WHERE market_id = ? AND note LIKE '%tax%'", m.ID))(t), 4)
}
