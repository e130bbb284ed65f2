package roster_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/roster"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// read gives each entry as a line, or the refusal.
func read(content string, options roster.Options) string {
	list, err := roster.Read(strings.NewReader(content), options)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, entry := range list.Entries {
		lines = append(lines, fmt.Sprintf("%s|%s|%d|%s", entry.Name, entry.Email, entry.Balance, entry.Customer))
	}
	return strings.Join(lines, "\n")
}

var asCredit = roster.Options{Positive: roster.PositiveIsCredit}

var tidyAndUntidy = map[string]string{
	"clean":        "Name,Email,Balance,Stripe customer\nZoë Sample,zoe@example.com,12.50,cus_A1\nAl Sample,al@example.com,-1250.00,\n",
	"titled":       "Members\nEmail: desk@example.com\n\nNAME,E-MAIL,ACCOUNT BALANCE ($),stripe_id\nZoë Sample, Zoe@Example.com ,$12.50,cus_A1\n,,,\nAl Sample,al@example.com,\"($1,250.00)\",\nTotal,,-1237.50,\n",
	"european":     "Prénom;Nom;Courriel;Solde;id\r\nZoë;Sample;zoe@example.com;12,5;cus_A1\r\nAl;Sample;al@example.com;1.250-;\r\n",
	"windows":      "First name\tLast name\tEmail\tCredit\tOwes\tStripe\nZo\xeb\tSample\tzoe@example.com\t12.50\t$ -\tcus_A1\nAl\tSample\tal@example.com\t\t1250\t\n",
	"in two parts": "Name,Email,Balance,Stripe\nZoë Sample,zoe@example.com,12.50,cus_A1\nPage 2\nName,Email,Balance,Stripe\nAl Sample,al@example.com,$-1250,\n",
}

func TestAListReadsTheSameHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	for name, content := range tidyAndUntidy {
		kit.Equal(t, name, read(content, asCredit), "Zoë Sample|zoe@example.com|1250|cus_A1\nAl Sample|al@example.com|-125000|")
	}
}

func TestTheSignOfABalanceIsNeverGuessed(t *testing.T) {
	t.Parallel()
	const content = "Email,Balance\nzoe@example.com,5\n"
	kit.Contains(t, read(content, roster.Options{}), "Say which it is")
	kit.Equal(t, "as owed", read(content, roster.Options{Positive: roster.PositiveIsOwed}), "zoe|zoe@example.com|-500|")
	kit.Equal(t, "all zero", read("Email,Balance\nzoe@example.com,0.00\n", roster.Options{}), "zoe|zoe@example.com|0|")
}

func TestEachWrongRowIsNamedWithItsCause(t *testing.T) {
	t.Parallel()
	for row, cause := range map[string]string{
		"Al,,5,":                     "Line 3: it has no email address",
		"Al,al at example.com,5,":    "is not an email address",
		"Al,ZOE@example.com,5,":      "the same email address as line 2",
		"Al,al@example.com,5,cus_A1": "the same Stripe customer as line 2",
		"Al,al@example.com,5,pm_123": "is not an id",
		"Al,al@example.com,1.250,":   "could be 1.25 or 1250",
		"Al,al@example.com,2,30,":    "more cells than the header",
		"Al,al@example.com,5 CR,":    "is not a number",
		"Al,al@example.com,--5,":     "cannot be negative",
		"Al,al@example.com,5%,":      "is not in dollars",
		"Al,al@example.com,10001,":   "more than the $10,000.00",
	} {
		kit.Contains(t, read("Name,Email,Balance,Stripe\nZoe,zoe@example.com,5,cus_A1\n"+row, asCredit), cause)
	}
	kit.Contains(t, read("Email,Credit\nzoe@example.com,-5\n", asCredit), "choose it as the balance")
	kit.Contains(t, read("Email,Credit,Balance\nzoe@example.com,5,5\n", asCredit), "count one amount twice")
	kit.Contains(t, read("Who,Where\nZoe,zoe@example.com\n", asCredit), "choose the column")
}

func FuzzRead(f *testing.F) {
	for _, content := range tidyAndUntidy {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		list, err := roster.Read(strings.NewReader(content), asCredit)
		if fault.Is(err, fault.Internal) || (err == nil) != (len(list.Entries) > 0) {
			t.Fatalf("%d shoppers, and %v", len(list.Entries), err)
		}
		seen := map[string]bool{}
		for _, entry := range list.Entries {
			if seen[entry.Email] || entry.Name == "" || max(entry.Balance, -entry.Balance) > roster.MaxBalance {
				t.Fatalf("accepted %+v", entry)
			}
			seen[kit.Must(account.CleanEmail(entry.Email))(t)] = true
		}
	})
}
