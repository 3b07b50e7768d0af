// Package viewer adds the viewer block, which serves a live range-velocity
// display, an HTTP API and Prometheus metrics. Import it for that effect:
//
//	import _ "github.com/zakradar/zakradar/viewer"
//
// The block only keeps the latest frame. Browsers fetch it at their own pace,
// so a slow one misses frames and delays nobody. docs/viewer.md describes the
// page and the routes.
package viewer
