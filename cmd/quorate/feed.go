package main

import "github.com/spf13/cobra"

func newFeedCommand() *cobra.Command { return &cobra.Command{Use: "feed"} }
