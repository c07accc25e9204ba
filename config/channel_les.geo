// A channel between walls at y = -1 and 1, in bricks that get thinner towards the walls.
DefineConstant[length = Pi, width = Pi / 2, along = 10, across = 10, rows = 18, squeeze = 2];
Point(1) = {0, -1, 0}; Point(2) = {length, -1, 0}; Point(3) = {length, -1, width}; Point(4) = {0, -1, width};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = along + 1;
Transfinite Curve{2, 4} = across + 1;
Transfinite Surface{1};
Recombine Surface{1};
For i In {1:rows}
  ones[i - 1] = 1;
  heights[i - 1] = (1 + Tanh(squeeze * (2 * i / rows - 1)) / Tanh(squeeze)) / 2;
EndFor
made[] = Extrude{0, 2, 0}{ Surface{1}; Layers{ones[], heights[]}; Recombine; };

Physical Surface("walls") = {1, made[0]};
Physical Surface("left") = {made[2]};
Physical Surface("outlet") = {made[3]};
Physical Surface("right") = {made[4]};
Physical Surface("inlet") = {made[5]};
Physical Volume("fluid") = {made[1]};
