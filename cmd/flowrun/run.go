package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/runtime/graph"
)

func init() { commands = append(commands, runCommand) }

func runCommand(a *app) *cobra.Command {
	return a.flowgraphCommand(&cobra.Command{
		Use:   "run FILE",
		Short: "Run a flowgraph",
		Long: `Run checks a flowgraph and runs it until its finite sources have drained.
Ctrl-C stops the sources, lets the rest drain and closes the files. A second Ctrl-C exits at once.`,
		Example: "  flowrun run radar.yaml --set frames=100 --set detect.pfa=1e-4",
	}, func(ctx context.Context, _ string, g *graph.Graph) error { return a.execute(ctx, g) })
}
