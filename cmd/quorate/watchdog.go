package main

import (
	"os"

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
      container: quorate-f1`,
		Example: `  quorate watchdog --config cluster.yaml --name w1
  quorate watchdog stop --config cluster.yaml`,
		Args: cobra.NoArgs,
	}
	path := cmd.Flags().String("config", "", "YAML `FILE` of the watchdogs and members")
	name := cmd.Flags().String("name", "", "`NAME` of this watchdog in the config")
	requireFlags(cmd, "config", "name")
	logs := addLogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		logger, err := logs.logger(cmd)
		if err != nil {
			return err
		}
		config, err := loadWatchdogConfig(*path, logs)
		if err != nil {
			return err
		}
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
		config, err := loadWatchdogConfig(*path, logs)
		if err != nil {
			return err
		}
		return watchdog.StopAll(cmd.Context(), config, logger)
	}
	return cmd
}

func loadWatchdogConfig(path string, logs *logFlags) (*watchdog.Config, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return watchdog.Load(path, append([]string{program, "watchdog"}, logs.args()...))
}
