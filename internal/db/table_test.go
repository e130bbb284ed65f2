package db_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/db"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type crate struct {
	Market string `db:"market_id"`
	ID     string `db:"id"`
	Label  string `db:"label"`
	Cents  int64  `db:"cents"`
	Shelf  int    `db:"shelf"`
}

func TestRowsThatAreSavedTogetherEachGetTheirOwnValues(t *testing.T) {
	t.Parallel()
	d, ctx, crates := kit.NewEmptyDB(t, &clock.Clock{}), t.Context(), db.NewTable[crate]("crates")
	kit.Must(d.Update(ctx, "CREATE TABLE crates (market_id VARCHAR(9), id VARCHAR(9), label TEXT, cents BIGINT, shelf INT, PRIMARY KEY (market_id, id))"))(t)
	kit.Check(t, d.Transact(ctx, func(tx *db.Tx) error {
		return crates.Insert(ctx, tx, crate{Market: "m", ID: "a"}, crate{Market: "m", ID: "b"}, crate{Market: "m", ID: "c"}, crate{Market: "other", ID: "a"})
	}))
	save := func(rows ...crate) error {
		return d.Transact(ctx, func(tx *db.Tx) error { return crates.SaveAll(ctx, tx, rows, "label", "cents", "shelf") })
	}
	a, b := crate{"m", "a", "It's ?", 1<<53 + 1, 7}, crate{"m", "b", "007", -5, 7}
	kit.Check(t, save(b, a))
	kit.Contains(t, save(crate{Market: "m", ID: "a"}, crate{Market: "m", ID: "gone"}).Error(), "1 of 2 rows")
	kit.Equal(t, "rows", kit.Must(db.All[crate](ctx, d, crates.Select("ORDER BY market_id, id")))(t), []crate{a, b, {Market: "m", ID: "c"}, {Market: "other", ID: "a"}})
}
