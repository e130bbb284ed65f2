package account

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"regexp"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	// stepSeconds is how long each code is shown by an authenticator app.
	stepSeconds   = 30
	recoveryCodes = 8
	// After freeGuesses wrong codes in a row, each one doubles the wait, up to a day.
	freeGuesses = 5
	longestWait = 24 * time.Hour
)

var (
	appCodePattern      = regexp.MustCompile(`^\d{6}$`)
	recoveryCodePattern = regexp.MustCompile(`^[A-Z2-7]{16}$`)
	errWrongCode        = fault.Invalid("code", "That code is wrong, or was already used. Wait for the app to show the next one.")
)

// authenticator is a person's second step. Its count of wrong codes is in the
// database, so that it holds across networks, replicas and a loss of Redis.
type authenticator struct {
	Market       id.Market   `db:"market_id"`
	Person       id.Person   `db:"id"`
	SealedSecret seal.Sealed `db:"sealed_secret"`
	// LastStep is the time step of the newest code that was accepted.
	LastStep    int64   `db:"last_step"`
	Failures    int     `db:"failures"`
	LockedUntil db.Time `db:"locked_until"`
}

var authenticators = db.NewTable[authenticator]("authenticators")

func secretPurpose(person id.Person) seal.Purpose {
	return seal.Purpose("two-step secret of " + person)
}

// plainCode drops what people and apps add to make a code readable.
func plainCode(typed seal.Secret) string {
	return strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(typed.Reveal(), "-", " ")), ""))
}

// stepOf returns the time step whose code this is, or zero. A phone's clock may be one step off.
func stepOf(secret seal.Secret, code string, now time.Time) (int64, error) {
	current := now.Unix() / stepSeconds
	for step := current + 1; step >= current-1; step-- {
		want, err := totp.GenerateCode(secret.Reveal(), time.Unix(step*stepSeconds, 0))
		if err != nil || subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 {
			return step, err
		}
	}
	return 0, nil
}

// withCode spends a code from the app or a recovery code, and runs then in the same transaction.
func (s *Service) withCode(ctx context.Context, person Person, typed seal.Secret, then func(*db.Tx) error) error {
	code := plainCode(typed)
	if !appCodePattern.MatchString(code) && !recoveryCodePattern.MatchString(code) {
		return fault.Invalid("code", "Enter the six digits from your app, or a recovery code.")
	}
	var isRight bool
	err := WithLock(ctx, s.DB, person.Market, person.ID, func(tx *db.Tx, _ Person) error {
		a, found, err := db.Find[authenticator](ctx, tx, authenticators.Select("WHERE market_id = ? AND id = ?"), person.Market, person.ID)
		switch wait := a.LockedUntil.Sub(tx.Now); {
		case err != nil:
			return err
		case !found:
			return fault.New(fault.AlreadyDone, "Two-step sign-in is off.")
		// A recovery code is too long to guess, so it still works for someone whom a guesser has locked out.
		case wait > 0 && appCodePattern.MatchString(code):
			return fault.New(fault.RateLimited, "That was too many wrong codes. Try again in %d min, or use a recovery code.", (wait+time.Minute-1)/time.Minute)
		}
		if isRight, err = s.spendCode(ctx, tx, &a, code); err != nil {
			return err
		}
		a.count(isRight, tx.Now)
		// A wrong code returns nil here, so that its count is committed.
		if err := authenticators.Save(ctx, tx, a, "last_step", "failures", "locked_until"); err != nil || !isRight {
			return err
		}
		return then(tx)
	})
	if err == nil && !isRight {
		return errWrongCode
	}
	return err
}

func (s *Service) spendCode(ctx context.Context, tx *db.Tx, a *authenticator, code string) (bool, error) {
	if recoveryCodePattern.MatchString(code) {
		deleted, err := tx.Update(ctx, "DELETE FROM recovery_codes WHERE market_id = ? AND person_id = ? AND code_hash = ?",
			a.Market, a.Person, recoveryHash(a.Person, code))
		return deleted == 1, err
	}
	secret, err := s.Keyring.Open(a.Market, secretPurpose(a.Person), a.SealedSecret)
	if err != nil {
		return false, err
	}
	step, err := stepOf(secret, code, tx.Now)
	if err != nil || step <= a.LastStep {
		return false, err
	}
	a.LastStep = step
	return true, nil
}

func (a *authenticator) count(isRight bool, now time.Time) {
	if isRight {
		a.Failures, a.LockedUntil = 0, db.Time{}
	} else if a.Failures++; a.Failures >= freeGuesses {
		a.LockedUntil = db.At(now.Add(min(time.Minute<<min(a.Failures-freeGuesses, 20), longestWait)))
	}
}

func recoveryHash(person id.Person, code string) string {
	return seal.NewSecret(string(person) + code).Digest()
}

// replaceRecoveryCodes returns codes of 80 random bits each, and stores only their hashes.
func replaceRecoveryCodes(ctx context.Context, tx *db.Tx, person Person) ([]seal.Secret, error) {
	if err := tx.Exec(ctx, "DELETE FROM recovery_codes WHERE market_id = ? AND person_id = ?", person.Market, person.ID); err != nil {
		return nil, err
	}
	codes := make([]seal.Secret, recoveryCodes)
	for i := range codes {
		code := rand.Text()[:16]
		codes[i] = seal.NewSecret(strings.Join([]string{code[:4], code[4:8], code[8:12], code[12:]}, "-"))
		err := tx.Exec(ctx, "INSERT INTO recovery_codes (market_id, person_id, code_hash) VALUES (?, ?, ?)", person.Market, person.ID, recoveryHash(person.ID, code))
		if err != nil {
			return nil, err
		}
	}
	return codes, nil
}
