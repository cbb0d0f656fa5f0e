// Package trigger carries a device trigger from an application to a device, and
// its report back (TS 23.682 5.2):
//
//	SCEF ──Tsp── MTC-IWF ──T4── SMS-SC ──SGd── MME or SGSN
//	                └──S6m── HSS ──S6c──┘
//
// T4 is TS 29.337, whole. Of Tsp (TS 29.368), S6m (TS 29.336), SGd and S6c
// (TS 29.338) there is what a trigger needs. Clauses that name no document are
// those of TS 29.337.
//
// Whoever has had no answer asks again under the same reference, and whoever is
// asked again for what it holds already acts once.
package trigger
