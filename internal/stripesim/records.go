package stripesim

import "cmp"

// Intent is the simulator's own record of a PaymentIntent.
type Intent struct {
	ID, Customer string
	// PaymentMethod is the card that was last tried, even if it was declined.
	PaymentMethod                                                  string
	Status, Currency, Description, StatementSuffix, IdempotencyKey string
	// Refunded counts pending and succeeded refunds.
	Amount, Refunded Cents
	Metadata         map[string]string
}

// Refund is the simulator's own record of a refund.
type Refund struct {
	ID, Intent, Status string
	Amount             Cents
	Metadata           map[string]string
}

// Dispute is the simulator's own record of a dispute.
type Dispute struct {
	ID, Intent, Status string
	Amount             Cents
}

// Customer is the simulator's own record of a customer.
type Customer struct {
	ID, Email, DefaultMethod string
	// Methods is the attached cards, oldest first.
	Methods  []string
	Metadata map[string]string
}

// Intents returns the account's PaymentIntents, oldest first.
func (s *Server) Intents(name string) (intents []Intent) {
	s.with(name, func(a *account) {
		for _, pi := range a.intents.all {
			out := Intent{
				ID: pi.ID, Customer: pi.Customer, PaymentMethod: pi.lastMethod(), Status: pi.Status, Currency: pi.Currency,
				Description: pi.Description, StatementSuffix: pi.Suffix, IdempotencyKey: pi.Key,
				Amount: pi.Amount, Metadata: pi.Metadata.toMap(),
			}
			if ch, ok := a.charges.byID[pi.LatestCharge]; ok {
				out.PaymentMethod, out.Refunded = cmp.Or(out.PaymentMethod, ch.Method), ch.refunded()
			}
			intents = append(intents, out)
		}
	})
	return intents
}

// Refunds returns the account's refunds, oldest first.
func (s *Server) Refunds(name string) (refunds []Refund) {
	s.with(name, func(a *account) {
		for _, re := range a.refunds.all {
			refunds = append(refunds, Refund{
				ID: re.ID, Intent: a.charges.byID[re.Charge].Intent, Status: re.Status,
				Amount: re.Amount, Metadata: re.Metadata.toMap(),
			})
		}
	})
	return refunds
}

// Disputes returns the account's disputes, oldest first.
func (s *Server) Disputes(name string) (disputes []Dispute) {
	s.with(name, func(a *account) {
		for _, dp := range a.disputes.all {
			disputes = append(disputes, Dispute{ID: dp.ID, Intent: a.charges.byID[dp.Charge].Intent, Status: dp.Status, Amount: dp.Amount})
		}
	})
	return disputes
}

// Customers returns the account's customers that are not deleted, oldest first.
func (s *Server) Customers(name string) (customers []Customer) {
	s.with(name, func(a *account) {
		for _, cus := range a.customers.all {
			if cus.Deleted {
				continue
			}
			out := Customer{ID: cus.ID, Email: cus.Email, DefaultMethod: cus.DefaultMethod, Metadata: cus.Metadata.toMap()}
			for _, m := range cus.methods {
				out.Methods = append(out.Methods, m.ID)
			}
			customers = append(customers, out)
		}
	})
	return customers
}
