package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/internal/broker"
)

// addNATSFlags adds the flags of every command that talks to a broker. usage describes --nats.
func addNATSFlags(cmd *cobra.Command, config *broker.Config, usage string) {
	cmd.Flags().StringVar(&config.URL, "nats", "", usage)
	cmd.Flags().StringVar(&config.Creds, "nats-creds", "", "NATS credentials `FILE`")
	cmd.Flags().StringVar(&config.CA, "nats-ca", "", "`FILE` of the certificates that a tls:// broker is checked against (default: the system's)")
}
