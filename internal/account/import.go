package account

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

// Everyone returns all of a market's people.
func Everyone(ctx context.Context, r db.Reader, market id.Market) ([]Person, error) {
	return db.All[Person](ctx, r, people.Select("WHERE market_id = ?"), market)
}

// AddShoppers stores shoppers whose names and addresses are already checked. Each
// gets an id and no password, so only the owner of the address can get in.
func AddShoppers(ctx context.Context, tx *db.Tx, market id.Market, shoppers []Person) error {
	for i, given := range shoppers {
		shoppers[i] = Person{Market: market, ID: id.New[id.Person](), Email: given.Email, Name: given.Name, Role: Shopper, CreatedAt: db.At(tx.Now)}
	}
	return people.Insert(ctx, tx, shoppers...)
}

// IsUnproven reports whether the account may be a stranger's: anyone can sign up
// with any address, while staff are invited by mail or chosen by a manager.
func (p Person) IsUnproven() bool { return p.Role == Shopper && p.PasswordHash != "" }

// RequireProof drops a person's password and logins, so that they must come back in by a mailed link.
func RequireProof(ctx context.Context, tx *db.Tx, person Person) error {
	_, err := setPassword(ctx, tx, person, "")
	return err
}
