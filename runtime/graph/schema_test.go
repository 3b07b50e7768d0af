package graph_test

import (
	"bytes"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"

	"github.com/zakradar/zakradar/runtime/graph"
)

func TestSchema(t *testing.T) {
	text, err := graph.Schema(specs)
	if err != nil {
		t.Fatal(err)
	}
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", doc); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("schema.json")
	if err != nil {
		t.Fatal(err)
	}
	for flowgraph, valid := range map[string]bool{
		good: true,
		edit(t, "latency: 46 us", "isolate: true, factor: [1, 2], noise: '${x}'"): true,
		edit(t, "type: source", "type: sorce"):                                    false,
		edit(t, "range: 3.1 km", "rnage: 3.1 km"):                                 false,
		edit(t, "[2, 1, 1, 1]", "[2, 1, 1]"):                                      false,
		edit(t, "m: 17", "m: 17.5"):                                               false,
		edit(t, `"${frames}"`, "0"):                                               false,
		edit(t, "latency: 46 us", "mode: brust"):                                  false,
	} {
		var value any
		if err := yaml.Load([]byte(flowgraph), &value); err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(value); (err == nil) != valid {
			t.Errorf("error %v for\n%s", err, flowgraph)
		}
	}
}
