format: 1
paper: The Price Algorithm with Local Optimizer (PALO), against the improved Price algorithm (IPA).
version: 2
baseline: IPA in the place of PALO
notes: |-
  Settings that the paper leaves out were fitted to its counts: IPA has no quadratic step, Griewank's divisor is 200,
  Levy 3's inner factor is 1, #it counts evaluated trials, and #local counts searches that move. Omega is that of
  Brachetti et al. (1997). The Newton method's constants are ours; its truncation and memory were chosen with
  Table 8's rows for n = 20 in view. It runs with no probe, as #Hd = 2 (#g - #local) on CL leaves room for none.
  Our #f leaves out each search's second evaluation of its start.
studies:
  palo:
    grid: &small
      row:
        - &CL_20 {problem: camel, m: 20}
        - &CL_30 {problem: camel, m: 30}
        - &CL_40 {problem: camel, m: 40}
        - &CL_50 {problem: camel, m: 50}
        - &QC_20 {problem: quartic, m: 20}
        - &QC_30 {problem: quartic, m: 30}
        - &QC_40 {problem: quartic, m: 40}
        - &QC_50 {problem: quartic, m: 50}
        - &SH_20 {problem: shubert, m: 20}
        - &SH_30 {problem: shubert, m: 30}
        - &SH_40 {problem: shubert, m: 40}
        - &SH_50 {problem: shubert, m: 50}
        - &SHP_20 {problem: shubert_pen1, m: 20}
        - &SHP_30 {problem: shubert_pen1, m: 30}
        - &SHP_40 {problem: shubert_pen1, m: 40}
        - &SHP_50 {problem: shubert_pen1, m: 50}
        - &SHP2_20 {problem: shubert_pen2, m: 20}
        - &SHP2_30 {problem: shubert_pen2, m: 30}
        - &SHP2_40 {problem: shubert_pen2, m: 40}
        - &SHP2_50 {problem: shubert_pen2, m: 50}
        - &TR_20 {problem: treccani, m: 20}
        - &TR_30 {problem: treccani, m: 30}
        - &TR_40 {problem: treccani, m: 40}
        - &TR_50 {problem: treccani, m: 50}
        - &L1_20 {problem: levy1, m: 20}
        - &L1_30 {problem: levy1, m: 30}
        - &L1_40 {problem: levy1, m: 40}
        - &L1_50 {problem: levy1, m: 50}
        - &L2_20 {problem: levy2, m: 20}
        - &L2_30 {problem: levy2, m: 30}
        - &L2_40 {problem: levy2, m: 40}
        - &L2_50 {problem: levy2, m: 50}
        - &L3_20 {problem: levy3, m: 20}
        - &L3_30 {problem: levy3, m: 30}
        - &L3_40 {problem: levy3, m: 40}
        - &L3_50 {problem: levy3, m: 50}
        - &GW_20 {problem: griewank, m: 20}
        - &GW_30 {problem: griewank, m: 30}
        - &GW_40 {problem: griewank, m: 40}
        - &GW_50 {problem: griewank, m: 50}
        - &H3_20 {problem: hartman3, m: 20}
        - &H3_30 {problem: hartman3, m: 30}
        - &H3_40 {problem: hartman3, m: 40}
        - &H3_50 {problem: hartman3, m: 50}
        - &SK5_20 {problem: shekel5, m: 20}
        - &SK5_30 {problem: shekel5, m: 30}
        - &SK5_40 {problem: shekel5, m: 40}
        - &SK5_50 {problem: shekel5, m: 50}
        - &SK7_20 {problem: shekel7, m: 20}
        - &SK7_30 {problem: shekel7, m: 30}
        - &SK7_40 {problem: shekel7, m: 40}
        - &SK7_50 {problem: shekel7, m: 50}
        - &SK10_20 {problem: shekel10, m: 20}
        - &SK10_30 {problem: shekel10, m: 30}
        - &SK10_40 {problem: shekel10, m: 40}
        - &SK10_50 {problem: shekel10, m: 50}
        - &H6_21 {problem: hartman6, m: 21}
        - &H6_30 {problem: hartman6, m: 30}
        - &H6_40 {problem: hartman6, m: 40}
        - &H6_50 {problem: hartman6, m: 50}
    method:
      name: palo
      population: $m
      <<: &as_printed {redraws: 1000000, stopping: {tolerance: 1.0e-6}}
      local_search: &newton {tolerance: 1.0e-5, probes: 0, unconstrained: true}
    problem: $problem
    seeds: 60
    quick: &few {seeds: 15, where: {m: [20, 21, 50]}}
    control: {method: &ipa {name: ipa, population: $m, <<: *as_printed}}
  ipa:
    grid: *small
    method: *ipa
    problem: $problem
    seeds: 60
    quick: *few
  palo_large:
    grid: &large
      problem: [levy1, levy2, levy3, griewank]
      size:
        - {n: 20, palo_seeds: 30, ipa_seeds: 10}
        - {n: 50, palo_seeds: 30, ipa_seeds: 5}
        - {n: 100, palo_seeds: 10, ipa_seeds: 3}
    method: {name: palo, local_search: *newton, <<: *as_printed}
    problem: {name: $problem, n: $n}
    seeds: $palo_seeds
    quick: {seeds: 10, where: {n: 20}}
    control: &ipa_large
      method: {name: ipa, <<: *as_printed}
      seeds: $ipa_seeds
      quick: {seeds: 3, where: {n: 20, problem: levy1}}
  ipa_large:
    <<: *ipa_large
    grid: *large
    problem: {name: $problem, n: $n}
rules:
  count: {kind: mean, runs: 10, why: The paper averages 10 runs.}
  failures: {kind: share, runs: 10, out_of: 10, why: A count among 10 runs.}
  final_value: {kind: mean, runs: 10, why: "A mean of 10 values that range over orders of magnitude, printed to one digit."}
  last_digits:
    kind: none
    why: A gradient of 1e-5 fixes the value to about 1e-12. Anything smaller is the luck of the last Newton step.
  seconds: {kind: none, why: CPU seconds of Fortran on an IBM RS/6000.}
  time_ratio: {kind: mean, runs: 10, timed: true, why: The ratio of two methods' mean times on one machine.}
tables:
  Table 3:
    columns: &summary
      "PALO #it": {study: palo, value: nit, rule: count}
      "PALO #itopt": {study: palo, value: hit_nit, rule: count}
      "PALO #local": {study: palo, value: local_searches, rule: count}
      "PALO #fail": {study: palo, value: 1 - hit, rule: failures}
      "IPA #it": {study: ipa, value: nit, rule: count}
      "IPA #itopt": {study: ipa, value: hit_nit, rule: count}
      "IPA #fail": {study: ipa, value: 1 - hit, rule: failures, note: "We judge against the exact optimum; the paper prints that of SK7, SK10, H3 and H6 too high, which forgives near misses"}
    rows:
      CL m=20: {where: *CL_20, printed: ["48.9", "2.5", "19.5", "0", "445.1", "404.2", "0"]}
      CL m=30: {where: *CL_30, printed: ["68.6", "1.9", "28.6", "0", "646.9", "544.4", "0"]}
      CL m=40: {where: *CL_40, printed: ["85.7", "1.3", "37.2", "0", "861.6", "725.3", "0"]}
      CL m=50: {where: *CL_50, printed: ["123", "2.5", "50.6", "0", "1118.6", "949.6", "0"]}
      QC m=20: {where: *QC_20, printed: ["29.2", "1.3", "19.2", "0", "417", "372.8", "1"]}
      QC m=30: {where: *QC_30, printed: ["47.8", "2.1", "33.7", "0", "510", "429.3", "1"]}
      QC m=40: {where: *QC_40, printed: ["61.4", "2.1", "43.7", "0", "711.4", "573.3", "0"]}
      QC m=50: {where: *QC_50, printed: ["77.7", "2", "56.5", "0", "899.3", "712.2", "0"]}
      SH m=20: {where: *SH_20, printed: ["179.8", {printed: "179.8", note: &never_hit "The print equals #it on just the seven problems whose printed optimum is off by over 1e-6, so the paper's test presumably never fired"}, "49.9", "0", "830.7", "805", "0"]}
      SH m=30: {where: *SH_30, printed: ["280.5", {printed: "280.5", note: *never_hit}, "73.8", "0", "1683.8", "1683.8", "0"]}
      SH m=40: {where: *SH_40, printed: ["420.4", {printed: "420.4", note: *never_hit}, "104", "0", "3196.7", "3179.9", "0"]}
      SH m=50: {where: *SH_50, printed: ["499", {printed: "499", note: *never_hit}, "126.9", "0", "4023", "3923.1", "0"]}
      SHP m=20: {where: *SHP_20, printed: ["334.1", {printed: "334.1", note: *never_hit}, "76.3", "2", "963.6", "963.6", "7"]}
      SHP m=30: {where: *SHP_30, printed: ["534.1", {printed: "534.1", note: *never_hit}, "117.3", "0", "2376.1", "2376.1", "2"]}
      SHP m=40: {where: *SHP_40, printed: ["701.1", {printed: "701.1", note: *never_hit}, "164.8", "0", "2729.4", "2729.4", "0"]}
      SHP m=50: {where: *SHP_50, printed: ["846.8", {printed: "846.8", note: *never_hit}, "191.9", "0", "3201.1", "3201.1", "1"]}
      SHP2 m=20: {where: *SHP2_20, printed: ["291.1", {printed: "291.1", note: *never_hit}, "71.6", "1", "1061.2", "1061.2", "3"]}
      SHP2 m=30: {where: *SHP2_30, printed: ["607", {printed: "607", note: *never_hit}, "116.7", "1", "1640.7", "1640.7", "3"]}
      SHP2 m=40: {where: *SHP2_40, printed: ["906.1", {printed: "906.1", note: *never_hit}, "148.7", "0", "2502.3", "2502.3", "1"]}
      SHP2 m=50: {where: *SHP2_50, printed: ["1235.7", {printed: "1235.7", note: *never_hit}, "206", "0", "3094.3", "3094.3", "0"]}
      TR m=20: {where: *TR_20, printed: ["29", "1", "15.9", "0", "369", "328.5", "0"]}
      TR m=30: {where: *TR_30, printed: ["48.3", "1.1", "22.3", "0", "535.9", "456.3", "0"]}
      TR m=40: {where: *TR_40, printed: ["60.5", "1", "29.8", "0", "769", "673.7", "0"]}
      TR m=50: {where: *TR_50, printed: ["73.3", "1", "37.5", "0", "922.5", "738.7", "0"]}
      L1 m=20: {where: *L1_20, printed: ["62.8", "3.7", "26.4", "0", "434.2", "380.9", "0"]}
      L1 m=30: {where: *L1_30, printed: ["97.3", "4.7", "40.5", "0", "665.6", "570.7", "0"]}
      L1 m=40: {where: *L1_40, printed: ["112.4", "2.4", "49", "0", "900", "790.1", "0"]}
      L1 m=50: {where: *L1_50, printed: ["144", "5.7", "64.2", "0", "1115.2", "879.5", "0"]}
      L2 m=20: {where: *L2_20, printed: ["106.8", "12.3", "44.6", "0", "525.4", "475.9", "0"]}
      L2 m=30: {where: *L2_30, printed: ["140.5", "9", "63", "0", "805.8", "716.3", "0"]}
      L2 m=40: {where: *L2_40, printed: ["205.1", "5.5", "83.5", "0", "1043.1", "890.3", "0"]}
      L2 m=50: {where: *L2_50, printed: ["249.8", "9.8", "106.8", "0", "1352.8", "1189.2", "0"]}
      L3 m=20: {where: *L3_20, printed: ["153.5", "56.5", "60.8", "0", "541.2", "492.1", "0"]}
      L3 m=30: {where: *L3_30, printed: ["225.2", "55.5", "92.7", "0", "809.8", "716", "0"]}
      L3 m=40: {where: *L3_40, printed: ["308.2", "57.1", "128.2", "0", "1041.6", "850", "0"]}
      L3 m=50: {where: *L3_50, printed: ["354.8", "56.2", "153.8", "0", "1285.7", "1112", "0"]}
      GW m=20: {where: *GW_20, printed: ["120.5", "18.6", "33", "0", "647.7", "587.9", "0"]}
      GW m=30: {where: *GW_30, printed: ["167.6", "8", "50.3", "0", "862", "769.9", "0"]}
      GW m=40: {where: *GW_40, printed: ["240.1", "16.5", "67.7", "0", "1192.4", "1060.5", "0"]}
      GW m=50: {where: *GW_50, printed: ["277.7", "16.2", "83.8", "0", "1591.6", "1374.8", "0"]}
      H3 m=20: {where: *H3_20, printed: ["43.8", {printed: "43.8", note: *never_hit}, "19.1", "0", "530.2", "496", "0"]}
      H3 m=30: {where: *H3_30, printed: ["58.2", {printed: "58.2", note: *never_hit}, "27.5", "0", "812.9", "812.9", "0"]}
      H3 m=40: {where: *H3_40, printed: ["65.2", {printed: "65.2", note: *never_hit}, "34.9", "0", "1115.9", "1115.9", "0"]}
      H3 m=50: {where: *H3_50, printed: ["87.7", {printed: "87.7", note: *never_hit}, "44.9", "0", "1484.4", "1484.4", "0"]}
  Table 4:
    columns: *summary
    rows:
      SK5 m=20: {where: *SK5_20, printed: ["93.4", "3.6", "28.1", "0", "1973.5", "1965.4", "2"]}
      SK5 m=30: {where: *SK5_30, printed: ["157.1", "6.9", "43.2", "0", "3347.2", "3299.8", "0"]}
      SK5 m=40: {where: *SK5_40, printed: ["113.8", "3", "45.2", "0", "4698.4", "4605.6", "0"]}
      SK5 m=50: {where: *SK5_50, printed: ["135.8", "3.2", "57.4", "0", "5795.7", "5663.3", "0"]}
      SK7 m=20: {where: *SK7_20, printed: ["106.3", {printed: "106.3", note: *never_hit}, "23.7", "0", "2095.8", "2077.4", "0"]}
      SK7 m=30: {where: *SK7_30, printed: ["129.2", {printed: "129.2", note: *never_hit}, "36.6", "0", "2899.3", "2880", "1"]}
      SK7 m=40: {where: *SK7_40, printed: ["123.9", {printed: "123.9", note: *never_hit}, "45.2", "0", "4231.4", "4195", "0"]}
      SK7 m=50: {where: *SK7_50, printed: ["129", {printed: "129", note: *never_hit}, "54.8", "0", "5294.2", "5137.1", "0"]}
      SK10 m=20: {where: *SK10_20, printed: ["106.3", {printed: "106.3", note: *never_hit}, "25.1", "0", "2032", "2013.6", "0"]}
      SK10 m=30: {where: *SK10_30, printed: ["120.7", {printed: "120.7", note: *never_hit}, "35.4", "0", "3331.1", "3277.4", "0"]}
      SK10 m=40: {where: *SK10_40, printed: ["169.2", {printed: "169.2", note: *never_hit}, "48.3", "0", "4220", "4158", "0"]}
      SK10 m=50: {where: *SK10_50, printed: ["188.9", {printed: "188.9", note: *never_hit}, "60.9", "0", "5260.8", "5095.2", "0"]}
      H6 m=21: {where: *H6_21, printed: ["38.1", {printed: "38.1", note: *never_hit}, "21.6", "0", "1626.9", "1626.9", "6"]}
      H6 m=30: {where: *H6_30, printed: ["38.4", {printed: "38.4", note: *never_hit}, "27.5", "0", "2682.2", "2682.2", "0"]}
      H6 m=40: {where: *H6_40, printed: ["50.6", {printed: "50.6", note: *never_hit}, "36.4", "0", "3876.1", "3781.", "0"]}
      H6 m=50: {where: *H6_50, printed: ["67.7", {printed: "67.7", note: *never_hit}, "47.8", "0", "4936.3", "4857.3", "0"]}
  Table 5:
    columns:
      "PALO time": {study: palo_large, value: seconds, rule: seconds}
      "PALO f*": {study: palo_large, value: fun, rule: last_digits}
      "PALO #fail": {study: palo_large, value: 1 - hit, rule: failures}
      "IPA time": {study: ipa_large, value: seconds, rule: seconds}
      "IPA f*": {study: ipa_large, value: fun, rule: final_value, note: "Read as a mean: L1 at n = 50 shows 7e-6 although 3 runs were within 1e-6"}
      "IPA #fail": {study: ipa_large, value: 1 - hit, rule: failures}
    rows:
      L1 n=20: {where: {problem: levy1, n: 20}, printed: ["0.95", "2e-32", "0", "45.78", "9e-8", "0"]}
      L1 n=50: {where: {problem: levy1, n: 50}, printed: ["5.41", "9e-31", "0", "647.18", "7e-6", "7"]}
      L1 n=100: {where: {problem: levy1, n: 100}, printed: ["26.69", "6e-29", "0", "7466.23", "9e-3", "10"]}
      L2 n=20: {where: {problem: levy2, n: 20}, printed: ["4.73", "2e-32", "0", "48.75", "3e-7", "0"]}
      L2 n=50: {where: {problem: levy2, n: 50}, printed: ["35.58", "9e-33", "0", "738.61", "1e-2", "10"]}
      L2 n=100: {where: {problem: levy2, n: 100}, printed: ["141.52", "4e-33", "0", "8166.21", "3e-1", "10"]}
      L3 n=20: {where: {problem: levy3, n: 20}, printed: ["5.82", "6e-28", "0", "55.59", "1e-7", "0"]}
      L3 n=50: {where: {problem: levy3, n: 50}, printed: ["36.08", "6e-28", "0", "837.04", "2e-5", "5"]}
      L3 n=100: {where: {problem: levy3, n: 100}, printed: ["157.62", "6e-28", "0", "9159.59", "2e-2", "10"]}
      GW n=20: {where: {problem: griewank, n: 20}, printed: ["0.97", "1e-20", "0", "78.53", "1e-7", "0"]}
      GW n=50: {where: {problem: griewank, n: 50}, printed: ["14.02", "4e-32", "0", "1153.35", "8e-7", "0"]}
      GW n=100: {where: {problem: griewank, n: 100}, printed: ["126.82", "7e-32", "0", "10478.2", "1e-4", "10"]}
  Table 5, ratios of the printed times:
    columns:
      IPA over PALO:
        study: ipa_large
        value: seconds
        over: {study: palo_large}
        rule: time_ratio
        note: In Python a Hessian product costs about as much as an IPA iteration, as the cost of a call dominates both
    rows:
      L1 n=20: {where: {problem: levy1, n: 20}, printed: ["48.2"]}
      L1 n=50: {where: {problem: levy1, n: 50}, printed: ["119.6"]}
      L1 n=100: {where: {problem: levy1, n: 100}, printed: ["279.7"]}
      L2 n=20: {where: {problem: levy2, n: 20}, printed: ["10.3"]}
      L2 n=50: {where: {problem: levy2, n: 50}, printed: ["20.8"]}
      L2 n=100: {where: {problem: levy2, n: 100}, printed: ["57.7"]}
      L3 n=20: {where: {problem: levy3, n: 20}, printed: ["9.6"]}
      L3 n=50: {where: {problem: levy3, n: 50}, printed: ["23.2"]}
      L3 n=100: {where: {problem: levy3, n: 100}, printed: ["58.1"]}
      GW n=20: {where: {problem: griewank, n: 20}, printed: ["81.0"]}
      GW n=50: {where: {problem: griewank, n: 50}, printed: ["82.3"]}
      GW n=100: {where: {problem: griewank, n: 100}, printed: ["82.6"]}
  Table 6:
    columns: &detail
      "PALO #it": {study: palo, value: nit, rule: count}
      "PALO #f": {study: palo, value: nfev - accepted, rule: count}
      "PALO #g": {study: palo, value: njev, rule: count, note: "It depends on the constants of the Newton method, which the paper does not give"}
      "PALO #Hd": {study: palo, value: nhev, rule: count, note: &truncation "It depends on when Lanczos is truncated, which the paper does not say"}
      "IPA #it": {study: ipa, value: nit, rule: count}
      "IPA #f": {study: ipa, value: nfev, rule: count, derived: &plus_m "It is the count of iterations plus m"}
    rows:
      CL m=20: {where: *CL_20, printed: ["48.9", "161.9", "109.5", {printed: "108.8", corrected: "180.8", note: "The other CL rows have #Hd = 2 (#g - #local), here 180"}, "445.1", "465.1"]}
      CL m=30: {where: *CL_30, printed: ["68.6", "235.9", "159.3", "261.6", "646.9", "676.9"]}
      CL m=40: {where: *CL_40, printed: ["85.7", "306.3", "211.8", "350.6", "861.6", "901.6"]}
      CL m=50: {where: *CL_50, printed: ["123", "413.8", "272.9", "445.8", "1118.6", "1168.6"]}
      QC m=20: {where: *QC_20, printed: ["29.2", "126.9", "126", "133.9", "417", "437"]}
      QC m=30: {where: *QC_30, printed: ["47.8", "207.8", "203", "212.1", "510", "540"]}
      QC m=40: {where: *QC_40, printed: ["61.4", "275.5", "271", "284.5", "711.4", "751.4"]}
      QC m=50: {where: *QC_50, printed: ["77.7", "351.6", "352.8", "368.6", "899.3", "949.3"]}
      SH m=20: {where: *SH_20, printed: ["179.8", "390.3", "232.4", "369.2", "830.7", "850.7"]}
      SH m=30: {where: *SH_30, printed: ["280.5", "600.6", "347.4", "551.8", "1683.8", "1713.8"]}
      SH m=40: {where: *SH_40, printed: ["420.4", "858.8", "482.2", "763.2", "3196.7", "3236.7"]}
      SH m=50: {where: *SH_50, printed: ["499", "1037.5", "587.4", "930.2", "4023", "4073"]}
      SHP m=20: {where: *SHP_20, printed: ["334.1", "646.5", "335.4", "523", "963.6", "983.6"]}
      SHP m=30: {where: *SHP_30, printed: ["534.1", "1010.3", "506.9", "786.4", "2376.1", "2406.1"]}
      SHP m=40: {where: *SHP_40, printed: ["701.1", "1356.3", "695.7", "1071.6", "2729.4", "2769.4"]}
      SHP m=50: {where: *SHP_50, printed: ["846.8", "1627.7", "841.7", "1310", "3201.1", "3251.1"]}
  Table 7:
    columns: *detail
    rows:
      SHP2 m=20: {where: *SHP2_20, printed: ["291.1", "596.7", "325.7", "511.4", "1061.2", "1081.2"]}
      SHP2 m=30: {where: *SHP2_30, printed: ["607", "1109.7", "535", "847.8", "1640.7", "1670.7"]}
      SHP2 m=40: {where: *SHP2_40, printed: ["906.1", "1538.1", "673.5", "1060", "2502.3", "2542.3"]}
      SHP2 m=50: {where: *SHP2_50, printed: ["1235.7", "2109.8", "920.9", "1445.8", "3094.3", "3144.3"]}
      TR m=20: {where: *TR_20, printed: ["29", "115.3", "80.4", "95.6", "369", "389"]}
      TR m=30: {where: *TR_30, printed: ["48.3", "168.6", "112.5", "134.2", "535.9", "565.9"]}
      TR m=40: {where: *TR_40, printed: ["60.5", "225.3", "146.2", "177", "769", "809"]}
      TR m=50: {where: *TR_50, printed: ["73.3", "278.7", "188.2", "227.6", "922.5", "972.5"]}
      L1 m=20: {where: *L1_20, printed: [{printed: "62.28", corrected: "62.8", note: "Table 3 has 62.8, and a mean of ten integers has one decimal"}, "199.7", "124.4", "197.4", "434.2", "454.2"]}
      L1 m=30: {where: *L1_30, printed: ["97.3", "306.9", "192", "306.8", "665.6", "695.6"]}
      L1 m=40: {where: *L1_40, printed: ["112.4", "374.9", "240.8", "391.2", "900", "940"]}
      L1 m=50: {where: *L1_50, printed: ["144", "481.1", "309.1", "495", "1115.2", "1165.2"]}
      L2 m=20: {where: *L2_20, printed: ["106.8", "358.7", "260.1", "434.6", "525.4", "545.4"]}
      L2 m=30: {where: *L2_30, printed: ["140.5", "490", "362.9", "604.4", "805.8", "835.8"]}
      L2 m=40: {where: *L2_40, printed: ["205.1", "660.9", "471.6", "782.8", "1043.1", "1083.1"]}
      L2 m=50: {where: *L2_50, printed: ["249.8", "838.7", "609.3", "1013.6", "1352.8", "1402.8"]}
      L3 m=20: {where: *L3_20, printed: ["153.5", "675.3", "345.5", "574.6", "541.2", "561.2"]}
      L3 m=30: {where: *L3_30, printed: ["225.2", "1022.4", "526", "872.7", "809.8", "839.8"]}
      L3 m=40: {where: *L3_40, printed: ["308.2", "1391.8", "729.1", "1210.7", "1041.6", "1081.6"]}
      L3 m=50: {where: *L3_50, printed: ["354.8", "1686.9", "876.7", "1458.6", "1285.7", {printed: "1345.7", corrected: "1335.7", note: "It is #it + m"}]}
      GW m=20: {where: *GW_20, printed: ["120.5", "252.4", "119.9", "175.0", "647.7", "667.7"]}
      GW m=30: {where: *GW_30, printed: ["167.6", "369.6", "183.6", "268", "862", "892"]}
      GW m=40: {where: *GW_40, printed: ["240.1", "511.1", "245.8", "360.2", "1192.4", "1232.4"]}
      GW m=50: {where: *GW_50, printed: ["277.7", "618.3", "313.5", "462.8", "1591.6", "1641.6"]}
      H3 m=20: {where: *H3_20, printed: ["43.8", "236.5", "147.1", "311.9", "530.2", "550.2"]}
      H3 m=30: {where: *H3_30, printed: ["58.2", "337.8", "213.8", "454.3", "812.9", "842.9"]}
      H3 m=40: {where: *H3_40, printed: ["65.2", "407.9", "264.4", "559.1", "1115.9", "1155.9"]}
      H3 m=50: {where: *H3_50, printed: ["87.7", "529.9", "343.3", "728.4", "1484.4", "1534.4"]}
      SK5 m=20: {where: *SK5_20, printed: ["93.4", "432.8", "297.6", "555.1", "1973.5", "1993.5"]}
      SK5 m=30: {where: *SK5_30, printed: ["157.1", "674", "451.9", "845.2", "3347.2", "3377.2"]}
      SK5 m=40: {where: *SK5_40, printed: ["113.8", "751.3", "554.8", "1052.8", "4698.4", "4738.4"]}
      SK5 m=50: {where: *SK5_50, printed: ["135.8", "960.8", "715.3", "1360.4", "5795.7", "5845.7"]}
      SK7 m=20: {where: *SK7_20, printed: ["106.3", "421.8", "273.4", "519.7", "2095.8", "2115.8"]}
      SK7 m=30: {where: *SK7_30, printed: ["129.2", "612.1", "414.3", "782.4", "2899.3", "2929.3"]}
      SK7 m=40: {where: *SK7_40, printed: ["123.9", "781.9", "554.5", "1051.8", "4231.4", "4271.4"]}
      SK7 m=50: {where: *SK7_50, printed: ["129", "1014.4", "748.9", "1430.9", "5294.2", "5344.2"]}
      SK10 m=20: {where: *SK10_20, printed: ["106.3", "434.8", "285.8", "542.8", "2032", {printed: "20520", corrected: "2052.0", note: "It is #it + m"}]}
      SK10 m=30: {where: *SK10_30, printed: ["120.7", "619.6", "427.6", "816.7", "3331.1", "3361.1"]}
      SK10 m=40: {where: *SK10_40, printed: ["169.2", "832", "572.3", "1086.2", "4220", "4260"]}
      SK10 m=50: {where: *SK10_50, printed: ["188.9", "1037.3", "728.5", "1384.7", "5260.8", "5310.8"]}
      H6 m=21: {where: *H6_21, printed: ["38.1", "281.6", "197", "514.7", "1626.9", "1647.9"]}
      H6 m=30: {where: *H6_30, printed: ["38.4", "350.6", "255.4", "646.2", "2682.2", "2712.2"]}
      H6 m=40: {where: *H6_40, printed: ["50.6", "469.4", "338", "853.5", "3876.1", "3916.1"]}
      H6 m=50: {where: *H6_50, printed: ["67.7", "599.1", "434.5", {printed: "118.5", corrected: "1118.5", note: "The rows for m = 30 and 40 predict 1095"}, "4936.3", "4986.3"]}
  Table 8:
    columns:
      "#it": {study: palo_large, value: nit, rule: count}
      "#f": {study: palo_large, value: nfev - accepted, rule: count}
      "#g": {study: palo_large, value: njev, rule: count, note: &unchecked "The paper has #g above #f in places, so its solver takes some steps unchecked; ours does not"}
      "#Hd": {study: palo_large, value: nhev, rule: count, note: *truncation}
    rows:
      L1 n=20: {where: {problem: levy1, n: 20}, printed: ["128.5", "1244.4", "1275.1", "3628.4"]}
      L1 n=50: {where: {problem: levy1, n: 50}, printed: ["222.4", "2725.9", "2742", "8384.6"]}
      L1 n=100: {where: {problem: levy1, n: 100}, printed: ["468", "3950.4", "3806.2", "10946.1"]}
      L2 n=20: {where: {problem: levy2, n: 20}, printed: ["282.5", "4713.8", "6098.8", "21480.4"]}
      L2 n=50: {where: {problem: levy2, n: 50}, printed: ["614.7", "15792.6", "18819.2", "83431.3"]}
      L2 n=100: {where: {problem: levy2, n: 100}, printed: ["1109.0", "31501.2", "36405.4", "154430.4"]}
      L3 n=20: {where: {problem: levy3, n: 20}, printed: ["454.2", "8430.1", "7186.2", "25615.9"]}
      L3 n=50: {where: {problem: levy3, n: 50}, printed: ["861.3", "23678.2", "21063", "81358"]}
      L3 n=100: {where: {problem: levy3, n: 100}, printed: ["1627.8", "53570.5", "49772.9", "170360.9"]}
      GW n=20: {where: {problem: griewank, n: 20}, printed: ["69.4", "417.1", "410.5", "1362.2"]}
      GW n=50: {where: {problem: griewank, n: 50}, printed: ["157.3", "999.2", "1029", "4092.4"]}
      GW n=100: {where: {problem: griewank, n: 100}, printed: ["303.7", "1930.4", "2090.9", "9750.8"]}
  Table 9:
    columns:
      "#itopt": {study: palo_large, value: hit_nit, rule: count}
      "#fopt": {study: palo_large, value: hit_nfev, rule: count, note: Ours includes each search's second evaluation of its start}
      "#gopt": {study: palo_large, value: hit_njev, rule: count, note: *unchecked}
      "#Hdopt": {study: palo_large, value: hit_nhev, rule: count, note: *truncation}
    rows:
      L1 n=20: {where: {problem: levy1, n: 20}, printed: ["7", "274.8", "233.6", "777.7"]}
      L1 n=50: {where: {problem: levy1, n: 50}, printed: ["6.8", "553", "427.4", "1603.4"]}
      L1 n=100: {where: {problem: levy1, n: 100}, printed: ["5.7", "754.4", "442.9", "1817.3"]}
      L2 n=20: {where: {problem: levy2, n: 20}, printed: ["24.2", "1884.8", "2360", "9686.8"]}
      L2 n=50: {where: {problem: levy2, n: 50}, printed: ["35.5", "6811.8", "7606.6", "41337.9"]}
      L2 n=100: {where: {problem: levy2, n: 100}, printed: ["26.1", "9371.6", "9487.9", "55833.2"]}
      L3 n=20: {where: {problem: levy3, n: 20}, printed: ["100.3", "4949.5", "4644", "18295.5"]}
      L3 n=50: {where: {problem: levy3, n: 50}, printed: ["65.9", "8087.5", "7635.1", "34850.1"]}
      L3 n=100: {where: {problem: levy3, n: 100}, printed: ["94.3", "23435.6", "22961.8", "94624.7"]}
      GW n=20: {where: {problem: griewank, n: 20}, printed: ["1", "67", "3.5", "12.2"]}
      GW n=50: {where: {problem: griewank, n: 50}, printed: ["1", "156", "2", "1.6"]}
      GW n=100: {where: {problem: griewank, n: 100}, printed: ["1", "306", "2", "1"]}
  Table 10:
    columns:
      "#it": {study: ipa_large, value: nit, rule: count}
      "#f": {study: ipa_large, value: nfev, rule: count, derived: *plus_m}
      "#itopt": {study: ipa_large, value: hit_nit, rule: count}
      "#fopt": {study: ipa_large, value: hit_nfev, rule: count, derived: *plus_m}
    rows:
      L1 n=20: {where: {problem: levy1, n: 20}, printed: ["96625.2", "97125.2", "95625.2", "96125.2"]}
      L1 n=50: {where: {problem: levy1, n: 50}, printed: ["260160", "261410", "260160", "261410"]}
      L1 n=100: {where: {problem: levy1, n: 100}, printed: ["539902.5", "542402.5", &star {printed: "0", value: hit, rule: failures, derived: "The print is a star: no run found the optimum, as Table 5 has said. We compare the runs in 10 that did"}, *star]}
      L2 n=20: {where: {problem: levy2, n: 20}, printed: ["107184.3", "107684.3", "106469.2", "106969.2"]}
      L2 n=50: {where: {problem: levy2, n: 50}, printed: ["315078.9", "316328.9", *star, *star]}
      L2 n=100: {where: {problem: levy2, n: 100}, printed: ["696716.7", "699216.7", *star, *star]}
      L3 n=20: {where: {problem: levy3, n: 20}, printed: ["122472.4", "122972.4", "121448.6", "121948.6"]}
      L3 n=50: {where: {problem: levy3, n: 50}, printed: ["344299.1", "345549.1", "344299.1", "345549.1"]}
      L3 n=100: {where: {problem: levy3, n: 100}, printed: ["700340.7", "702840.7", *star, *star]}
      GW n=20: {where: {problem: griewank, n: 20}, printed: ["181045.2", "181545.2", "179533.3", "180033.3"]}
      GW n=50: {where: {problem: griewank, n: 50}, printed: ["546569.4", "547819.4", "546444.6", "547694.6"]}
      GW n=100: {where: {problem: griewank, n: 100}, printed: ["948964.9", "951464.9", *star, *star]}
conclusions:
  - claim: PALO needs fewer iterations than IPA on the small problems
    rising: [{study: palo, value: nit}, {study: ipa, value: nit}]
    for_each: [problem, m]
    note: &collapse >-
      In about 1 Shekel run in 60 at m = 20, PALO's population collapses into a poor minimum beside a better member,
      and the run waits thousands of iterations for the stall rule
  - claim: PALO finds a global minimizer in fewer iterations than IPA
    rising: [{study: palo, value: hit_nit}, {study: ipa, value: hit_nit}]
    for_each: [problem, m]
    note: *collapse
  - claim: With the smallest population, PALO fails less often than IPA
    rising: [{study: palo, value: 1 - hit, where: {m: [20, 21]}}, {study: ipa, value: 1 - hit, where: {m: [20, 21]}}]
  - claim: PALO solves every large problem in every run
    rising: [0, {study: palo_large, value: hit, statistic: min}]
  - claim: Above n = 20, IPA fails in most runs
    rising: [0.5, {study: ipa_large, value: 1 - hit, where: {n: [50, 100]}}]
  - claim: PALO is more accurate than IPA on the large problems
    rising: [{study: palo_large, value: error}, {study: ipa_large, value: error}]
    for_each: [problem, n]
  - claim: PALO takes less time than IPA on the large problems
    rising: [{study: palo_large, value: seconds}, {study: ipa_large, value: seconds}]
    for_each: [problem, n]
    timed: true
