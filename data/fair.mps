* Three flows share two links. Each gets its proportionally fair rate: maximise log a + log b + 2 log c.
NAME          fair
OBJSENSE
    MAX
ROWS
 N  welfare
 L  east
 L  west
COLUMNS
    a         east      1
    b         west      1
    c         east      1              west      1
RHS
    RHS       east      12             west      12
CONVEX
    a         NEGLOG    -1
    b         NEGLOG    -1
    c         NEGLOG    -2
ENDATA
