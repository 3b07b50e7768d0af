package blocks_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/block"
)

func ExampleAll() {
	for _, spec := range blocks.All() {
		if spec.Name == "head" {
			fmt.Println(spec.Params[0].Name+":", spec.Params[0].Doc)
		}
	}
	// Output: samples: How many samples to pass.
}

func TestEveryParameterIsDocumented(t *testing.T) {
	var check func(path string, params []block.Param)
	check = func(path string, params []block.Param) {
		for _, p := range params {
			if !strings.HasSuffix(p.Doc, ".") {
				t.Errorf("%s.%s has the doc %q", path, p.Name, p.Doc)
			}
			check(path+"."+p.Name, p.Fields)
			if p.Elem != nil {
				check(path+"."+p.Name, p.Elem.Fields)
			}
		}
	}
	for _, spec := range blocks.All() {
		check(spec.Name, spec.Params)
	}
}
