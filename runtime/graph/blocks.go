package graph

import (
	"slices"
	"strings"
	"unicode"

	"github.com/zakradar/zakradar/internal/suggest"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/internal/params"
	"github.com/zakradar/zakradar/runtime/internal/tree"
)

// An entry is one block of the flowgraph while it is checked.
type entry struct {
	name     string
	pos      tree.Pos
	written  *tree.Node
	spec     block.Spec
	known    bool // spec is valid
	settings params.Settings
	faulty   bool // it cannot be configured
	unsure   bool // a faulty connection names it, so its loose ports are no news

	echoOf  *entry
	echoed  bool // an echo_of names it
	feeds   []*feed
	used    []bool // for each output
	readers []*entry

	node    *host.Node // nil if it could not be configured
	outputs []block.Description
	guessed bool // its outputs' descriptions are guesses
}

// A feed is the output that an input reads.
type feed struct {
	from *entry
	port int
	pos  tree.Pos
}

// commonParams can be given for any block.
var commonParams = []block.Param{
	{Name: "isolate", Type: block.TypeBool, Default: "false", Doc: "Runs the block in a process of its own."},
	{Name: "restart", Type: block.TypeBool, Default: "false", Doc: "Starts the block's process again if it fails, and marks the loss as a gap."},
}

func (l *loader) readBlocks(root *tree.Node) {
	l.byName = map[string]*entry{}
	const example = "{tx: {type: pulsone_source}}"
	n := root.Get("blocks")
	switch {
	case n.Empty() || n.Kind == tree.Map && len(n.Keys) == 0:
		l.fail(root.Pos, "", "the flowgraph has no blocks; add them like blocks: %s", example)
	case len(n.Keys) > maxBlocks:
		l.fail(n.Pos, "blocks", "%d blocks are over the limit of %d", len(n.Keys), maxBlocks)
	case l.expect(n, tree.Map, "blocks", example):
		for i, key := range n.Keys {
			e := &entry{name: key.Text, pos: key.Pos, written: n.Items[i]}
			l.entries, l.byName[e.name] = append(l.entries, e), e
			before := len(l.problems)
			l.readBlock(e)
			e.faulty = len(l.problems) > before
			e.feeds, e.used = make([]*feed, len(e.spec.Inputs)), make([]bool, len(e.spec.Outputs))
		}
		for _, e := range l.entries {
			l.readEcho(e)
		}
	}
}

func (l *loader) readBlock(e *entry) {
	if e.name == "" || e.name != strings.TrimSpace(e.name) || arrow.MatchString(e.name) || strings.ContainsFunc(e.name, unicode.IsControl) {
		l.fail(e.pos, "", "%q cannot name a block; use a name with no arrow, control character or outer space", e.name)
	}
	typ := e.written.Get("type")
	if typ == nil || typ.Kind != tree.Scalar {
		l.fail(e.pos, e.name, "the block has no type; write it like %s: {type: gain}", e.name)
		return
	}
	i := slices.IndexFunc(l.Blocks, func(s block.Spec) bool { return s.Name == typ.Text })
	if i < 0 {
		names := make([]string, len(l.Blocks))
		for i, s := range l.Blocks {
			names[i] = s.Name
		}
		remedy := suggest.Remedy(typ.Text, names)
		if remedy == "" {
			remedy = "; flowrun blocks lists the types, and --plugin adds more"
		}
		l.fail(typ.Pos, e.name+".type", "unknown block type %q%s", typ.Text, remedy)
		return
	}
	e.spec, e.known = l.Blocks[i], true

	common := params.Names(commonParams)
	var mistakes []tree.Mistake
	e.settings, mistakes = params.Check(e.spec.Params, e.written.Without(append(common, "type")...))
	l.report(e.name, mistakes)
	l.place(e, e.written.Without(slices.DeleteFunc(keys(e.written), func(k string) bool { return slices.Contains(common, k) })...))
}

// place moves a block to a process of its own, if it asks for that.
func (l *loader) place(e *entry, written *tree.Node) {
	settings, mistakes := params.Check(commonParams, written)
	l.report(e.name, mistakes)
	isolate, restart := settings["isolate"] == true, settings["restart"] == true
	if !isolate && !restart {
		return
	}
	if l.Plugins == nil {
		l.fail(written.Items[0].Pos, e.name, "this program cannot run a block in another process; run the flowgraph with flowrun")
		return
	}
	spec, err := l.Plugins.Place(e.spec, isolate, restart)
	if err != nil {
		l.fail(written.Items[0].Pos, e.name, "%v", err)
		return
	}
	e.spec = spec
}

func (l *loader) readEcho(e *entry) {
	name, _ := e.settings["echo_of"].(string)
	if name == "" {
		return
	}
	if e.echoOf = l.byName[name]; e.echoOf != nil {
		e.echoOf.echoed = true
		return
	}
	l.fail(e.posOf("echo_of"), e.name+".echo_of", "unknown block %q%s", name, suggest.Remedy(name, l.names()))
	l.markUnsure(name)
	e.faulty = true
}

func (l *loader) names() []string {
	names := make([]string, len(l.entries))
	for i, e := range l.entries {
		names[i] = e.name
	}
	return names
}

// markUnsure notes that a misspelt name probably meant some block.
func (l *loader) markUnsure(misspelt string) {
	if e := l.byName[suggest.Nearest(misspelt, l.names())]; e != nil {
		e.unsure = true
	}
}
