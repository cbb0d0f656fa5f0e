package avpjson

import (
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

var ambrType = reflect.TypeFor[s6a.AMBR]()

// withExtendedRates returns an AMBR's members with each rate that is beyond 32 bits in the form of
// TS 29.272 7.3.41: the highest plain rate, and an extended one in kbit/s, which is rounded up.
func withExtendedRates(ambr Object) Object {
	split := maps.Clone(ambr)
	for name, text := range ambr {
		var rate uint64
		direction, isRate := strings.CutPrefix(normalise(name), "maxrequestedbandwidth")
		if isRate && json.Unmarshal(text, &rate) == nil && rate > math.MaxUint32 {
			split[name] = strconv.AppendUint(nil, math.MaxUint32, 10)
			split["extended_max_requested_bw_"+direction] = strconv.AppendUint(nil, (rate-1)/1000+1, 10)
		}
	}
	return split
}
