package stripesim

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"sync"
)

// packed is a deflated reply. Every POST's reply is kept for a day, and in plain text they would
// outweigh all the objects together.
type packed []byte

// replyDictionary primes deflate with the text that replies share. The journal holds packed
// replies, so changing it needs a new journalVersion.
var replyDictionary = []byte(`{"id":"cus_","object":"customer","created":,"livemode":false,"email":null,"name":null,"phone":null,` +
	`"description":null,"metadata":{},"invoice_settings":{"default_payment_method":null}}` +
	`{"id":"pm_","object":"payment_method","created":,"livemode":false,"type":"card","customer":"cus_","metadata":{},` +
	`"billing_details":{"name":null,"email":null,"phone":null,"address":{"line1":null,"line2":null,"city":null,"state":null,` +
	`"postal_code":null,"country":null}},"card":{"brand":"visa","country":"US","exp_month":12,"exp_year":20,"fingerprint":"",` +
	`"funding":"credit","last4":"4242"}}` +
	`{"id":"ch_","object":"charge","amount_captured":,"amount_refunded":0,"balance_transaction":"txn_",` +
	`"calculated_statement_descriptor":"","captured":true,"paid":true,"refunded":false,"disputed":false,"failure_code":null,` +
	`"failure_message":null,"outcome":{"type":"authorized","network_status":"approved_by_network","reason":null},` +
	`"payment_intent":"pi_","payment_method_details":{"type":"card","card":` +
	`{"id":"pi_","object":"payment_intent","created":,"livemode":false,"amount":,"amount_received":,"currency":"usd",` +
	`"status":"succeeded","capture_method":"automatic","confirmation_method":"automatic","client_secret":"pi__secret_",` +
	`"customer":"cus_","payment_method":"pm_","payment_method_types":["card"],"latest_charge":"ch_","last_payment_error":null,` +
	`"next_action":null,"canceled_at":null,"cancellation_reason":null,"description":"","receipt_email":null,` +
	`"setup_future_usage":null,"statement_descriptor_suffix":"","metadata":{"`)

// packLevel is the fastest level that uses a dictionary.
const packLevel = 2

// packers saves most of a megabyte of allocation per reply.
var packers = sync.Pool{New: func() any {
	w, err := flate.NewWriterDict(io.Discard, packLevel, replyDictionary)
	if err != nil {
		panic(fmt.Sprintf("stripesim: deflate level: %v", err))
	}
	return w
}}

func pack(text []byte) packed {
	var out bytes.Buffer
	w, _ := packers.Get().(*flate.Writer)
	defer packers.Put(w)
	w.Reset(&out)
	_, err := w.Write(text)
	if err := errors.Join(err, w.Close()); err != nil {
		panic(fmt.Sprintf("stripesim: deflate into memory: %v", err))
	}
	return bytes.Clone(out.Bytes())
}

func (p packed) unpack() ([]byte, error) {
	r := flate.NewReaderDict(bytes.NewReader(p), replyDictionary)
	text, err := io.ReadAll(r)
	return text, errors.Join(err, r.Close())
}
