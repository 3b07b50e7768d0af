package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/internal/manual"
	"github.com/zakradar/zakradar/internal/suggest"
	"github.com/zakradar/zakradar/runtime/graph"
)

func init() { commands = append(commands, blocksCommand, describeCommand, schemaCommand) }

func blocksCommand(a *app) *cobra.Command {
	var markdown bool
	cmd := &cobra.Command{
		Use:   "blocks",
		Short: "List the types of block",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			opts, err := a.options()
			if err != nil {
				return err
			}
			if markdown {
				return a.print(manual.Markdown(opts.Blocks))
			}
			return a.print(manual.List(opts.Blocks))
		},
	}
	cmd.Flags().BoolVar(&markdown, "markdown", false, "print the whole block reference")
	return cmd
}

func describeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "describe BLOCK",
		Short: "Show a block's ports and parameters",
		Args:  cobra.ExactArgs(1),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			var names []string
			if opts, err := a.options(); err == nil && len(args) == 0 {
				for _, s := range opts.Blocks {
					names = append(names, cobra.CompletionWithDesc(s.Name, manual.Summary(s)))
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			opts, err := a.options()
			if err != nil {
				return err
			}
			var names []string
			for _, s := range opts.Blocks {
				if names = append(names, s.Name); s.Name == args[0] {
					return a.print(manual.Describe(s))
				}
			}
			return usageError{fmt.Errorf("unknown block type %q%s", args[0], suggest.Remedy(args[0], names))}
		},
	}
}

func schemaCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of flowgraphs, for editors",
		Example: "  flowrun schema > flowgraph.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			opts, err := a.options()
			if err != nil {
				return err
			}
			schema, err := graph.Schema(opts.Blocks)
			if err != nil {
				return err
			}
			return a.print(string(schema) + "\n")
		},
	}
}
