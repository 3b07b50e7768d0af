package gnuradio_test

import (
	"fmt"
	"io/fs"

	"github.com/zakradar/zakradar/examples/gnuradio"
)

func Example() {
	fmt.Println(fs.Glob(gnuradio.Files, "loop.*"))
	// Output: [loop.grc loop.yaml] <nil>
}
