package roster

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/sheet"
)

// MaxBalance is the most credit, or debt, that one shopper can bring.
const MaxBalance money.Cents = 1_000_000

var (
	customerID = regexp.MustCompile(`^cus_\w{1,250}$`)
	// minus matches the ways that books write a negative amount: -5, -$5, $-5, 5-, (5) and $(5).
	minus = regexp.MustCompile(`^(\$? ?)(?:[-−–] ?(.+)|\((.+)\))$|^(.+)[-−]$`)
)

// IsCustomerID reports whether text has the form of a Stripe customer's id.
func IsCustomerID(text provider.CustomerID) bool { return customerID.MatchString(string(text)) }

// unsigned takes the minus sign off a cell.
func unsigned(cell string) (rest string, isNegative bool) {
	if parts := minus.FindStringSubmatch(cell); parts != nil {
		return strings.TrimSpace(parts[2] + parts[3] + parts[4]), true
	}
	return cell, false
}

// draft is one row on its way to being an entry.
type draft struct {
	Entry
	*reading
	numbers *sheet.Numbers
	columns sheet.Columns
	row     sheet.Row
	causes  []string
}

func (d *draft) fail(format string, args ...any) {
	d.causes = append(d.causes, fmt.Sprintf(format, args...))
}

func (d *draft) cell(field sheet.Field) string { return d.columns.Cell(d.row, field) }

func (d *draft) read() {
	d.readPerson()
	d.readBalance()
	if d.Customer = provider.CustomerID(d.cell(Customer)); IsCustomerID(d.Customer) {
		d.checkFirst("Stripe customer", string(d.Customer))
	} else if d.Customer != "" {
		d.fail("the Stripe customer %q is not an id such as cus_NffrFeUfNV2Hib", fault.Clip(string(d.Customer), 40))
	}
}

func (d *draft) readPerson() {
	var err error
	switch d.Email, err = account.CleanEmail(strings.TrimPrefix(d.cell(Email), "mailto:")); {
	case d.cell(Email) == "":
		d.fail("it has no email address")
	case err != nil:
		d.fail("%q is not an email address", fault.Clip(d.cell(Email), 60))
	default:
		d.checkFirst("email address", d.Email)
	}
	mailbox, _, _ := strings.Cut(d.Email, "@")
	parts := strings.TrimSpace(d.cell(FirstName) + " " + d.cell(LastName))
	if d.Name = cmp.Or(d.cell(Name), parts, mailbox); d.columns.Has(FirstName) && !d.columns.Has(LastName) && !strings.Contains(d.Name, parts) {
		d.Name = parts + " " + d.Name // beside a first name, "Name" is the last
	}
	if d.Name, err = fault.CheckText("name", "the name", d.Name, 100); err != nil {
		d.fail("%s", strings.TrimSuffix(err.Error(), "."))
	}
}

func (d *draft) checkFirst(what, value string) {
	if first, seen := d.places[value]; seen {
		d.fail("it has the same %s as %s", what, strings.ToLower(first[:1])+first[1:])
	} else {
		d.places[value] = d.Where
	}
}

func (d *draft) readBalance() {
	balance, credit, owes := d.amount(Balance), d.amount(Credit), d.amount(Owes)
	switch {
	case d.options.Positive == PositiveIsOwed:
		balance = -balance
	case d.options.Positive != PositiveIsCredit && balance != 0:
		d.needsSign = true
	}
	if credit < 0 || owes < 0 {
		d.fail("credit and money owed cannot be negative: if that column holds both, choose it as the balance")
	}
	if d.Balance = balance + credit - owes; max(d.Balance, -d.Balance) > MaxBalance {
		d.fail("the balance is more than the %s that one shopper can bring", MaxBalance)
	}
}

func (d *draft) amount(field sheet.Field) (amount money.Cents) {
	cell := d.cell(field)
	// The accounting format shows zero as a dash.
	if strings.Trim(cell, "$ -−–") == "" {
		return 0
	}
	digits, isNegative := unsigned(cell)
	plain, err := d.numbers.Plain(digits)
	if strings.HasSuffix(digits, "%") {
		err = errors.New("is not in dollars")
	}
	if err == nil {
		amount, err = money.ParseCents(plain)
	}
	if err != nil {
		d.fail("the amount %q %v", fault.Clip(cell, 40), err)
	}
	if isNegative {
		return -amount
	}
	return amount
}
