// Package account owns the people of a market: who they are, what they may do,
// and how they sign in. An account belongs to one market and means nothing in another.
package account

import (
	"cmp"
	"context"
	"database/sql"
	"strings"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
)

// Role is what a person may do. Every role may shop.
type Role string

// The roles.
const (
	Shopper Role = "shopper"
	Grower  Role = "grower"
	Manager Role = "manager"
	// Volunteer works the pickup desk, and cannot refund, export or see keys.
	Volunteer Role = "volunteer"
	// WalkUp is nobody: it holds the sales to people who have no account.
	WalkUp Role = "walk_up"
)

// Person is an account in one market.
type Person struct {
	Market       id.Market           `db:"market_id"`
	ID           id.Person           `db:"id"`
	Email        string              `db:"email"`
	Name         string              `db:"name"`
	PasswordHash PasswordHash        `db:"password_hash"`
	Role         Role                `db:"role"`
	Grower       sql.Null[id.Grower] `db:"grower_id"`
	CreatedAt    db.Time             `db:"created_at"`
}

// System stands for the worker wherever a change records who made it.
var System = Person{Name: "Stalltab"}

// IsManager reports whether the person runs the market.
func (p Person) IsManager() bool { return p.Role == Manager }

// WorksDesk reports whether the person may hand orders over.
func (p Person) WorksDesk() bool { return p.Role == Manager || p.Role == Volunteer }

// Actor names the person in the log of changes.
func (p Person) Actor() changelog.Actor { return changelog.Actor{Person: p.ID, Name: p.Name} }

// Recipient addresses mail to the person.
func (p Person) Recipient() mail.Recipient {
	return mail.Recipient{ID: p.ID, Name: p.Name, Address: p.Email}
}

var people = db.NewTable[Person]("people")

// Clean tidies a person's name and address, and refuses what cannot be stored.
func (p *Person) Clean() (err error) {
	if p.Name, err = cleanName(p.Name); err != nil {
		return err
	}
	p.Email, err = CleanEmail(p.Email)
	return err
}

func cleanName(name string) (string, error) { return fault.RequireText("name", "A name", name, 100) }

// Create checks and stores a person, who gets an id if they have none.
func Create(ctx context.Context, tx *db.Tx, person Person) (Person, error) {
	if err := person.Clean(); err != nil {
		return Person{}, err
	}
	person.ID, person.CreatedAt = cmp.Or(person.ID, id.New[id.Person]()), db.At(tx.Now)
	err := people.Insert(ctx, tx, person)
	if db.IsDuplicate(err) {
		return Person{}, fault.Invalid("email", "That email address already has an account here. Sign in, or reset the password.")
	}
	return person, err
}

// WalkUps returns the market's account for walk-up sales, and makes it on first
// use. It has no address and no password, so it gets no mail and cannot sign in.
func WalkUps(ctx context.Context, tx *db.Tx, market id.Market) (Person, error) {
	err := tx.Exec(ctx, `
		INSERT INTO people (market_id, id, email, name, password_hash, role, created_at) VALUES (?, ?, '', 'Walk-up sales', '', ?, ?)`+
		tx.OnConflict()+"name = name", market, id.New[id.Person](), WalkUp, db.At(tx.Now))
	if err != nil {
		return Person{}, err
	}
	return db.One[Person](ctx, tx, "shopper", people.Select("WHERE market_id = ? AND email = ''"), market)
}

// Get returns a person of the market.
func Get(ctx context.Context, r db.Reader, market id.Market, person id.Person) (Person, error) {
	return db.One[Person](ctx, r, "shopper", people.Select("WHERE market_id = ? AND id = ?"), market, person)
}

// Lock takes the shopper's row. Every change to a shopper's money starts here,
// so such changes happen one after another.
func Lock(ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person) (Person, error) {
	return db.One[Person](ctx, tx, "shopper", people.Select("WHERE market_id = ? AND id = ?"+tx.ForUpdate()), market, shopper)
}

// LockAll is Lock for several shoppers, in the order of their ids. It leaves out any who is not the market's.
func LockAll(ctx context.Context, tx *db.Tx, market id.Market, shoppers []id.Person) (map[id.Person]Person, error) {
	found, err := db.All[Person](ctx, tx, people.Select(db.Using("PRIMARY")+"WHERE market_id = ? AND id IN (?) ORDER BY id"+tx.ForUpdate()), market, shoppers)
	locked := map[id.Person]Person{}
	for _, person := range found {
		locked[person.ID] = person
	}
	return locked, err
}

// WithLock runs change in a transaction that holds the shopper's row.
func WithLock(ctx context.Context, database *db.DB, market id.Market, shopper id.Person, change func(*db.Tx, Person) error) error {
	return database.Transact(ctx, func(tx *db.Tx) error {
		person, err := Lock(ctx, tx, market, shopper)
		if err != nil {
			return err
		}
		return change(tx, person)
	})
}

// ByEmail finds a person by their address, in any letter case.
func ByEmail(ctx context.Context, r db.Reader, market id.Market, email string) (Person, bool, error) {
	return db.Find[Person](ctx, r, people.Select("WHERE market_id = ? AND email = ? AND email <> ''"), market, FoldEmail(email))
}

// Managers returns everyone who runs the market.
func Managers(ctx context.Context, r db.Reader, market id.Market) ([]Person, error) {
	return db.All[Person](ctx, r, people.Select("WHERE market_id = ? AND role = ? ORDER BY id"), market, Manager)
}

// Search returns a page of the people whose name or address holds the text, newest first.
func Search(ctx context.Context, r db.Reader, market id.Market, text string, cursor id.Person) (db.Page[Person, id.Person], error) {
	pattern := db.Contains(strings.TrimSpace(text))
	where := db.Where{}.If(true, "(LOWER(name) LIKE ? ESCAPE '!' OR email LIKE ? ESCAPE '!')", pattern, pattern)
	return db.List(ctx, r, people, market, where, cursor, func(p Person) id.Person { return p.ID })
}

// Newest returns a page of the people who can shop, or only whoever has the address if there is one.
func Newest(ctx context.Context, r db.Reader, market id.Market, email string, cursor id.Person) (db.Page[Person, id.Person], error) {
	where := db.Where{}.If(true, "role <> ?", WalkUp).If(email != "", "email = ?", FoldEmail(email))
	return db.List(ctx, r, people, market, where, cursor, func(p Person) id.Person { return p.ID })
}

// Rename changes a shopper's name. Staff keep theirs, as the log of changes goes by it.
func (s *Service) Rename(ctx context.Context, market id.Market, shopper id.Person, name string) error {
	return WithLock(ctx, s.DB, market, shopper, func(tx *db.Tx, person Person) (err error) {
		if err := person.CheckNotErased(); err != nil {
			return err
		}
		if person.Role != Shopper {
			return fault.New(fault.Forbidden, "Only a shopper's name can be changed, and this person is staff.")
		}
		if person.Name, err = cleanName(name); err != nil {
			return err
		}
		return people.Save(ctx, tx, person, "name")
	})
}

// Names returns the names of several people at once.
func Names(ctx context.Context, r db.Reader, market id.Market, ids []id.Person) (map[id.Person]string, error) {
	names := map[id.Person]string{}
	if len(ids) == 0 {
		return names, nil
	}
	found, err := db.All[Person](ctx, r, "SELECT id, name FROM people WHERE market_id = ? AND id IN (?)", market, ids)
	for _, person := range found {
		names[person.ID] = person.Name
	}
	return names, err
}
