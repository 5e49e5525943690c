// Package archive takes folders of captures to the results of one report.
//
// A run has four steps:
//
//  1. [Walk] lists the files. Each folder is a capture point.
//  2. [Store.Plan] finds the digests that are still fresh, and returns a [Job] for each of the others.
//  3. [Store.Build] has an [Engine] do the jobs, on this machine or on a Slurm cluster.
//  4. [Analysis] analyses each point from its digests, joins the results, and compares the points.
//
// The package owns the layout of the folder of digests, and all dealings with Slurm. It only reads the captures, and
// writes only in that folder. What a digest holds, and how one point is analysed, belong to package analysis.
package archive
