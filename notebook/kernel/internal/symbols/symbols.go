// Package symbols holds the packages that cells can import, besides the
// standard library. After a change to what they export, run go generate here.
package symbols

import "reflect"

//go:generate go tool yaegi extract github.com/zakradar/zakradar/notebook github.com/zakradar/zakradar/zak github.com/zakradar/zakradar/radar github.com/zakradar/zakradar/radar/design github.com/zakradar/zakradar/recording
//go:generate go tool yaegi extract gonum.org/v1/gonum/mat gonum.org/v1/gonum/floats gonum.org/v1/gonum/cmplxs gonum.org/v1/gonum/stat gonum.org/v1/gonum/stat/distuv
//go:generate go tool yaegi extract gonum.org/v1/gonum/dsp/fourier gonum.org/v1/gonum/dsp/window gonum.org/v1/gonum/interp gonum.org/v1/gonum/mathext gonum.org/v1/gonum/optimize

// Symbols maps "import/path/name" to the package's exported names.
var Symbols = map[string]map[string]reflect.Value{}
