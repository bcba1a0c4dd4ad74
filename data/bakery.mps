* A bakery plans a day: how many trays of bread, rolls and cake earn the most?
*
*   maximise    30 bread + 20 rolls + 45 cake - 50     profit, after the rent
*   subject to   4 bread +  2 rolls +  3 cake <= 120   kilograms of flour
*                2 bread +    rolls +  4 cake <=  80   hours of oven space
*                  bread +  2 rolls +  3 cake <=  75   hours of work
*          10 <=   bread +    rolls           <=  40   what the shop orders
*                2 <= cake <= 12
*
* The optimum is 1120, with 15 trays of bread, 18 of rolls and 8 of cake.
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  oven
 L  work
 G  orders
COLUMNS
    bread     profit              30   flour                4
    bread     oven                 2   work                 1
    bread     orders               1
    rolls     profit              20   flour                2
    rolls     oven                 1   work                 2
    rolls     orders               1
    cake      profit              45   flour                3
    cake      oven                 4   work                 3
RHS
* The right-hand side of the objective is minus its constant.
    RHS       profit              50   flour              120
    RHS       oven                80   work                75
    RHS       orders              10
RANGES
    RNG       orders              30
BOUNDS
 LO BND       cake                 2
 UP BND       cake                12
ENDATA
