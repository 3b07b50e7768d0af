package graph_test

import (
	"fmt"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/graph"
)

// Every mistake is reported at once, with its place and a remedy.
func ExampleParse() {
	_, err := graph.Parse("radar.yaml", []byte(`
radar: {m: 17, n: 19}
blocks:
  tx:     {type: pulsone_source, farmes: 10}
  spread: {type: gdaft, matrix: [1, 17, 0, 1]}
  out:    {type: null_sink}
connections: [tx -> spread -> out]
`), graph.Options{Blocks: blocks.All()})
	fmt.Println(err)
	// Output:
	// radar.yaml:4:34: tx: unknown parameter "farmes"; did you mean "frames"?
	// radar.yaml:5:33: spread.matrix: b = 17 shares the factor 17 with MN = 323; choose b coprime to 323
}
