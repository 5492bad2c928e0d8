/* S7 and S9 as logic gates on a vector type `pair`, with bit 0 first: y = S(x) ^ S(0) ^ add.
 *
 * The gates come from simulated annealing on the S-boxes' algebraic normal form, for few gates and
 * for many that merge into three-input ones. Their order keeps few values alive. */
#pragma once

#include "base/kernel.h"

/* GCC would reorder the gates and then run out of registers. */
#ifndef __clang__
#pragma GCC optimize("no-tree-reassoc", "no-tree-ter")
#endif

#define S7_OF_ZERO 54
#define S9_OF_ZERO 167

KERNEL_INLINE void s7_circuit(pair y[7], const pair x[7], const pair add[7])
{
    pair t0 = x[3] & x[5];
    pair t1 = x[6] & x[2];
    pair t2 = t0 ^ t1;
    pair t3 = x[1] & x[0];
    pair t4 = t3 ^ t2;
    pair t5 = x[2] & t2;
    pair t6 = x[0] ^ x[3];
    pair t7 = x[6] & ~t6;
    pair t8 = x[3] ^ x[6];
    pair t9 = x[1] & t8;
    pair t10 = x[4] & ~t4;
    pair t11 = t9 ^ t10;
    pair t12 = x[5] & ~x[6];
    pair t13 = t12 ^ t9;
    pair t14 = x[0] ^ x[4];
    pair t15 = t14 & ~x[6];
    pair t16 = x[4] ^ t15;
    pair t17 = t16 & ~t12;
    pair t18 = x[6] & x[1];
    pair t19 = x[2] ^ x[5];
    pair t20 = t18 ^ t19;
    pair t21 = t20 ^ t17;
    pair t22 = x[5] & t21;
    pair t23 = t22 ^ t7;
    pair t24 = t23 ^ t11;
    y[0] = t24 ^ add[0];
    pair t25 = t18 ^ t16;
    pair t26 = t25 & t14;
    pair t27 = x[3] & ~t4;
    pair t28 = t27 ^ t26;
    pair t29 = t19 & x[1];
    pair t30 = t17 ^ t29;
    pair t31 = x[5] & x[0];
    pair t32 = x[3] ^ t31;
    pair t33 = t32 ^ t28;
    pair t34 = t33 ^ t30;
    pair t35 = x[6] ^ t34;
    y[6] = t35 ^ add[6];
    pair t36 = x[4] ^ t4;
    pair t37 = x[0] & t36;
    pair t38 = x[5] & ~t30;
    pair t39 = t37 ^ t38;
    pair t40 = t19 & t14;
    pair t41 = x[2] & ~t13;
    pair t42 = t41 ^ t18;
    pair t43 = t16 & x[3];
    pair t44 = t42 ^ t43;
    pair t45 = x[4] & x[2];
    pair t46 = t45 ^ t40;
    pair t47 = t46 & t14;
    pair t48 = t44 ^ t47;
    y[5] = t48 ^ add[5];
    pair t49 = x[6] & ~x[3];
    pair t50 = x[5] & x[1];
    pair t51 = t49 ^ t50;
    pair t52 = t45 ^ t51;
    pair t53 = t52 ^ t39;
    y[1] = t53 ^ add[1];
    pair t54 = x[3] & ~x[4];
    pair t55 = t54 ^ t18;
    pair t56 = t55 & x[0];
    pair t57 = t56 ^ t50;
    pair t58 = t46 ^ t49;
    pair t59 = x[4] & x[1];
    pair t60 = x[6] ^ t59;
    pair t61 = t60 ^ t58;
    pair t62 = t60 ^ t32;
    pair t63 = x[2] & t62;
    pair t64 = t63 ^ t57;
    pair t65 = t16 ^ t64;
    y[2] = t65 ^ add[2];
    pair t66 = x[1] & ~t61;
    pair t67 = t54 ^ t66;
    pair t68 = t5 ^ t67;
    pair t69 = t68 ^ t32;
    y[3] = t69 ^ add[3];
    pair t70 = t61 & ~x[0];
    pair t71 = t70 ^ t13;
    pair t72 = t71 ^ x[5];
    pair t73 = t46 ^ t72;
    pair t74 = x[3] & ~t52;
    pair t75 = t74 ^ t73;
    y[4] = t75 ^ add[4];
}

KERNEL_INLINE void s9_circuit(pair y[9], const pair x[9], const pair add[7])
{
    pair t0 = x[7] ^ x[6];
    pair t1 = x[7] ^ x[5];
    pair t2 = t1 & t0;
    pair t3 = x[5] & ~x[8];
    pair t4 = t0 ^ t3;
    pair t5 = x[8] ^ x[3];
    pair t6 = x[0] & t5;
    pair t7 = x[5] ^ t6;
    pair t8 = t7 & x[0];
    pair t9 = t2 ^ t8;
    pair t10 = x[7] ^ x[1];
    pair t11 = x[2] ^ x[8];
    pair t12 = t10 & ~t11;
    pair t13 = t12 ^ t7;
    pair t14 = x[6] ^ t11;
    pair t15 = x[5] & ~x[4];
    pair t16 = t5 ^ t15;
    pair t17 = t10 ^ x[8];
    pair t18 = t10 & ~x[4];
    pair t19 = t16 ^ t18;
    pair t20 = x[0] ^ x[1];
    pair t21 = t20 & x[4];
    pair t22 = t21 ^ t4;
    pair t23 = x[8] | t4;
    pair t24 = t23 ^ t19;
    pair t25 = x[6] ^ x[3];
    pair t26 = t25 & ~x[7];
    pair t27 = x[2] ^ x[0];
    pair t28 = t26 ^ t27;
    pair t29 = t28 ^ t24;
    pair t30 = t20 & ~x[6];
    pair t31 = t30 ^ t29;
    y[5] = t31 ^ add[5];
    pair t32 = x[3] ^ t20;
    pair t33 = t27 & ~t32;
    pair t34 = x[2] ^ x[7];
    pair t35 = t34 & ~t27;
    pair t36 = x[7] ^ x[4];
    pair t37 = t36 & t34;
    pair t38 = t37 ^ t30;
    pair t39 = t13 ^ t38;
    y[3] = t39 ^ add[3];
    pair t40 = t17 & ~t36;
    pair t41 = t19 ^ t40;
    pair t42 = t41 ^ t35;
    pair t43 = t36 ^ x[3];
    pair t44 = x[4] & ~t43;
    pair t45 = t9 ^ t44;
    pair t46 = x[3] ^ x[2];
    pair t47 = x[6] & t46;
    pair t48 = t47 ^ t45;
    pair t49 = t17 ^ t48;
    y[2] = t49 ^ add[2];
    pair t50 = t47 ^ t16;
    pair t51 = t33 ^ t50;
    pair t52 = t17 & ~x[8];
    pair t53 = x[4] ^ t14;
    pair t54 = x[5] & ~t53;
    pair t55 = t54 ^ t42;
    y[0] = t55 ^ add[0];
    pair t56 = t54 ^ t52;
    pair t57 = x[2] ^ x[5];
    pair t58 = t57 & ~x[7];
    pair t59 = t51 ^ t58;
    y[7] = t59;
    pair t60 = x[2] ^ x[1];
    pair t61 = t60 & t5;
    pair t62 = t60 | x[7];
    pair t63 = t22 ^ t62;
    pair t64 = t57 & ~x[3];
    pair t65 = t63 ^ t64;
    pair t66 = t60 ^ t57;
    pair t67 = x[0] & t66;
    pair t68 = t67 ^ t65;
    y[1] = t68 ^ add[1];
    pair t69 = x[4] ^ t61;
    pair t70 = t69 ^ t67;
    pair t71 = t14 & x[3];
    pair t72 = x[6] ^ x[0];
    pair t73 = t57 ^ t72;
    pair t74 = t72 & x[7];
    pair t75 = t74 ^ t70;
    pair t76 = t71 ^ t75;
    y[4] = t76 ^ add[4];
    pair t77 = x[1] | x[5];
    pair t78 = t77 ^ x[0];
    pair t79 = t78 ^ t56;
    pair t80 = x[4] & x[6];
    pair t81 = t80 ^ t79;
    pair t82 = t71 ^ t81;
    y[6] = t82 ^ add[6];
    pair t83 = x[1] & t73;
    pair t84 = x[5] ^ x[8];
    pair t85 = x[2] & ~t84;
    pair t86 = x[7] ^ t85;
    pair t87 = t80 ^ t86;
    pair t88 = x[8] ^ x[4];
    pair t89 = t88 & x[3];
    pair t90 = t83 ^ t89;
    pair t91 = t87 ^ t90;
    y[8] = t91;
}
