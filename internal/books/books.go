// Package books reads statements and reports from the ledger.
package books
