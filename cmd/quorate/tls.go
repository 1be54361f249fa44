package main

import "github.com/spf13/cobra"

// addTLSFlags gives a command that listens --tls and --insecure.
func addTLSFlags(cmd *cobra.Command, dir *string, insecure *bool) {
	cmd.Flags().StringVar(dir, "tls", "", "`DIR` with this member's certificate, as \"quorate init\" makes it")
	addInsecureFlag(cmd, insecure)
}

func addInsecureFlag(cmd *cobra.Command, insecure *bool) {
	cmd.Flags().BoolVar(insecure, "insecure", false, "listen beyond loopback without TLS or credentials, so that anyone who can connect is trusted")
}
