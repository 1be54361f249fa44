// Wallet books a hotel room with a hold, and pays the smaller final bill.
//
//	go run ./examples/wallet -url http://127.0.0.1:7400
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

	// A ledger forgets nothing, so each run has holders of its own.
	suffix := "-" + rand.Text()[:6]
	ana, hotel := "ana"+suffix, "hotel"+suffix
	if _, err := c.CreateAsset(ctx, api.CreateAsset{Code: "EUR", Scale: 2}); err != nil && !errors.Is(err, client.ErrAlreadyExists) {
		return err
	}
	if _, err := c.Register(ctx, api.Register{Holder: ana, Balances: map[string]string{"EUR": "100.00"}}); err != nil {
		return err
	}
	if _, err := c.Register(ctx, api.Register{Holder: hotel}); err != nil {
		return err
	}

	// The hold keeps the money for the hotel, for a day at most.
	booking, err := c.PlaceHold(ctx, api.PlaceHold{From: ana, To: hotel, Asset: "EUR", Amount: "80.00", ExpiresIn: 24 * 60 * 60})
	if err != nil {
		return err
	}
	if err := show(ctx, c, "Booked", ana); err != nil {
		return err
	}

	_, err = c.Transfer(ctx, api.Transfer{From: ana, To: api.External, Asset: "EUR", Amount: "50.00"})
	if !errors.Is(err, client.ErrInsufficientFunds) {
		return errors.Join(errors.New("withdrawing held money was not refused"), err)
	}
	fmt.Println("Withdrawing 50.00 is refused.")

	// An id of your own makes an operation safe to send again, even after a crash.
	bill := api.Capture{ID: "bill" + suffix, Hold: booking.ID, Amount: "64.50"}
	for _, step := range []string{"Billed", "Billed again"} {
		if _, err := c.Capture(ctx, bill); err != nil {
			return err
		}
		if err := show(ctx, c, step, ana); err != nil {
			return err
		}
	}

	fmt.Println("Statement, newest first:")
	for entry, err := range c.Statement(ctx, ana, "EUR", client.Period{}) {
		if err != nil {
			return err
		}
		fmt.Printf("  %-8s %7s %7s\n", entry.Type, entry.Amount, entry.Balance)
	}
	return nil
}

func show(ctx context.Context, c *client.Client, step, holder string) error {
	b, err := c.Balance(ctx, holder, "EUR")
	if err != nil {
		return err
	}
	fmt.Printf("%s: balance %s, held %s, available %s.\n", step, b.Balance, b.Held, b.Available)
	return nil
}
