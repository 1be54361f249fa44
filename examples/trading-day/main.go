// Trading-day lists a company, runs a day's orders in sequence, and prints who
// owns its shares at the close.
//
//	go run ./examples/trading-day -url http://127.0.0.1:7400
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

// A ledger forgets nothing, so each run has a company and holders of its own.
var (
	suffix        = "-" + rand.Text()[:6]
	acme          = "ACME" + suffix
	ana, ben, cyd = "ana" + suffix, "ben" + suffix, "cyd" + suffix
)

var orders = []struct {
	what string
	op   api.Operation
}{
	{"The company lists 500 shares at 10.00", api.ListCompany{Code: acme, Price: euros("10.00")}},
	{"Ana buys 60 from the treasury", api.Buy{Code: acme, Holder: ana, Quantity: "60"}},
	{"Ben buys 40 from the treasury", api.Buy{Code: acme, Holder: ben, Quantity: "40"}},
	{"Ana offers 20 at 12.00", api.PlaceOffer{Seller: ana, Asset: acme, Quantity: "20", Price: euros("12.00")}},
	{"Ben offers 10 at 11.50", api.PlaceOffer{Seller: ben, Asset: acme, Quantity: "10", Price: euros("11.50")}},
	{"Cyd asks for 50", api.Trade{Buyer: cyd, Asset: acme, Quantity: "50"}},
	{"Cyd asks for 25 at up to 12.00", api.Trade{Buyer: cyd, Asset: acme, Quantity: "25", MaxPrice: euros("12.00")}},
	{"Ben sells 5 to the treasury", api.Sell{Code: acme, Holder: ben, Quantity: "5"}},
}

func euros(amount string) *api.Price { return &api.Price{Asset: "EUR", Amount: amount} }

func main() {
	urls := flag.String("url", "http://127.0.0.1:7400", "URL of a front, or of several with commas between")
	flag.Parse()
	if err := run(context.Background(), strings.Split(*urls, ",")); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, urls []string) error {
	c, err := client.New(urls)
	if err != nil {
		return err
	}
	defer c.Close()

	if _, err := c.CreateAsset(ctx, api.CreateAsset{Code: "EUR", Scale: 2}); err != nil && !errors.Is(err, client.ErrAlreadyExists) {
		return err
	}
	for _, holder := range []string{ana, ben, cyd} {
		if _, err := c.Register(ctx, api.Register{Holder: holder, Balances: map[string]string{"EUR": "1000.00"}}); err != nil {
			return err
		}
	}
	if err := trade(ctx, c); err != nil {
		return err
	}

	fmt.Println("At the close:")
	for shares, err := range c.CapTable(ctx, acme) {
		if err != nil {
			return err
		}
		cash, err := c.Balance(ctx, shares.Holder, "EUR")
		if err != nil {
			return err
		}
		fmt.Printf("  %-14s %4s shares %8s EUR\n", strings.TrimSuffix(shares.Holder, suffix), shares.Balance, cash.Balance)
	}
	return nil
}

// trade sends every order before it waits for any. The stream keeps their order.
func trade(ctx context.Context, c *client.Client) error {
	stream := c.NewStream(ctx)
	var futures []*client.Future
	for _, order := range orders {
		future, err := stream.Submit(ctx, order.op)
		if err != nil {
			return errors.Join(err, stream.Close())
		}
		futures = append(futures, future)
	}
	if err := stream.Close(); err != nil {
		return err
	}
	for i, future := range futures {
		_, err := future.Wait(ctx)
		switch {
		case err == nil:
			fmt.Printf("%s: done.\n", orders[i].what)
		case errors.Is(err, client.ErrInsufficientShares):
			fmt.Printf("%s: rejected, too few shares.\n", orders[i].what)
		default:
			return err
		}
	}
	return nil
}
