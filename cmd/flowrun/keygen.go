package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/bridges/zmq"
)

func init() { commands = append(commands, keygenCommand) }

func keygenCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "keygen NAME",
		Short: "Make CURVE keys for one end of a split flowgraph",
		Long: `Keygen writes a public key to NAME.key and a secret one to NAME.key_secret, and overwrites neither.
Give the secret file as secret_key to this host's ZMQ block, and the public one as peer_key to the other's.`,
		Args: oneArgument("the keys"),
		RunE: func(_ *cobra.Command, args []string) error {
			public, secret := args[0]+".key", args[0]+".key_secret"
			if err := zmq.WriteKeys(public, secret); err != nil {
				return err
			}
			a.note(fmt.Sprintf("Wrote %s, for the peer, and %s, to keep on this host.", public, secret))
			return nil
		},
	}
}
