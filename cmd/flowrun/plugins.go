package main

import (
	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/graph"
)

type pluginFlags struct{}

func (*pluginFlags) add(*cobra.Command) {}

func (*pluginFlags) close() {}

// specs returns every type of block, those of plugins included.
func (a *app) specs() ([]block.Spec, error) { return blocks.All(), nil }

// options returns the block types on offer.
func (a *app) options() (graph.Options, error) {
	return graph.Options{Blocks: blocks.All()}, nil
}
