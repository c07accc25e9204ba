// From a wall at y = 0 to the middle of a channel at y = 1, in rows that grow by `growth`.
DefineConstant[rows = 24, growth = 1.2];
Point(1) = {0, 0, 0}; Point(2) = {0, 1, 0};
Line(1) = {1, 2};
Transfinite Curve{1} = rows + 1 Using Progression growth;
made[] = Extrude{1, 0, 0}{ Curve{1}; Layers{3}; };
Physical Curve("xmin") = {1};
Physical Curve("xmax") = {made[0]};
Physical Curve("ymax") = {Abs(made[2])};
Physical Curve("ymin") = {Abs(made[3])};
Physical Surface("fluid") = {made[1]};
