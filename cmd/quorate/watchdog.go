package main

import (
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/internal/watchdog"
)

func newWatchdogCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watchdog --config FILE --name NAME",
		Short: "Restart the members of a cluster that die or hang",
		Long: `Follow the heartbeats of the processes and containers that a config file names,
and restart one that is dead or hung.

The config's watchdogs elect a leader, which also starts the other watchdogs. So
one command brings a whole cluster up, and "watchdog stop" brings it down:

  watchdogs:            # the highest rank first
    - {name: w1, address: "127.0.0.1:7601"}
    - {name: w2, address: "127.0.0.1:7602"}
  members:
    - name: r1
      address: 127.0.0.1:7501
      command: [quorate, replica, serve, --name, r1, --data, r1, --listen, "127.0.0.1:7501"]
    - name: f1
      address: 127.0.0.1:7400
      container: quorate-f1

Beyond loopback a watchdog needs --tls, or "tls" in its entry. "quorate init
--watchdogs" makes the certificates and the config.`,
		Example: `  quorate watchdog --config cluster.yaml --name w1
  quorate watchdog stop --config cluster.yaml`,
		Args: cobra.NoArgs,
	}
	path := cmd.Flags().String("config", "", "YAML `FILE` of the watchdogs and members")
	name := cmd.Flags().String("name", "", "`NAME` of this watchdog in the config")
	requireFlags(cmd, "config", "name")
	var tlsDir string
	var insecure bool
	addTLSFlags(cmd, &tlsDir, &insecure)
	logs := addLogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		logger, err := logs.logger(cmd)
		if err != nil {
			return err
		}
		// The watchdogs that this one starts get its flags, in another folder.
		flags := logs.args()
		if tlsDir != "" {
			if tlsDir, err = filepath.Abs(tlsDir); err != nil {
				return err
			}
			flags = append(flags, "--tls", tlsDir)
		}
		if insecure {
			flags = append(flags, "--insecure")
		}
		config, err := loadWatchdogConfig(*path, flags)
		if err != nil {
			return err
		}
		config.TLS, config.Insecure = tlsDir, insecure
		return watchdog.Run(cmd.Context(), config, *name, logger.Named(*name))
	}
	cmd.AddCommand(newWatchdogStopCommand())
	return cmd
}

func newWatchdogStopCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "stop --config FILE",
		Short:   "Stop every watchdog of a config, and then every member",
		Example: "  quorate watchdog stop --config cluster.yaml",
		Args:    cobra.NoArgs,
	}
	path := cmd.Flags().String("config", "", "YAML `FILE` of the watchdogs and members")
	requireFlags(cmd, "config")
	logs := addLogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		logger, err := logs.logger(cmd)
		if err != nil {
			return err
		}
		config, err := loadWatchdogConfig(*path, logs.args())
		if err != nil {
			return err
		}
		return watchdog.StopAll(cmd.Context(), config, logger)
	}
	return cmd
}

func loadWatchdogConfig(path string, flags []string) (*watchdog.Config, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return watchdog.Load(path, append([]string{program, "watchdog"}, flags...))
}
