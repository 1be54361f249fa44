// Consumer is a program from another module. It pays bob and prints his balance.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/client"
)

func main() {
	ctx := context.Background()
	c, err := client.New(os.Args[1:])
	if err != nil {
		log.Fatal(err)
	}
	if _, err := c.Transfer(ctx, api.Transfer{From: "alice", To: "bob", Asset: "EUR", Amount: "7.25"}); err != nil {
		log.Fatal(err)
	}
	balance, err := c.Balance(ctx, "bob", "EUR")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(balance.Balance)
}
