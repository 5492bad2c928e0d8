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
    pair t0 = x[4] ^ x[2];
    pair t1 = x[6] & t0;
    pair t2 = x[7] & x[5];
    pair t3 = t2 ^ t1;
    pair t4 = x[8] ^ t3;
    pair t5 = x[0] ^ x[8];
    pair t6 = x[3] ^ t5;
    pair t7 = t6 & x[0];
    pair t8 = x[1] ^ t7;
    pair t9 = x[4] & ~x[7];
    pair t10 = t8 ^ t9;
    pair t11 = t6 & x[5];
    pair t12 = x[6] ^ t11;
    pair t13 = x[1] ^ x[4];
    pair t14 = x[0] ^ x[1];
    pair t15 = t14 & t13;
    pair t16 = t12 ^ t15;
    pair t17 = x[2] & x[3];
    pair t18 = t17 ^ t16;
    pair t19 = x[8] & ~t13;
    pair t20 = x[2] | t13;
    pair t21 = t20 ^ t10;
    pair t22 = x[5] | x[8];
    pair t23 = t22 ^ t21;
    pair t24 = x[2] ^ x[0];
    pair t25 = x[7] ^ t24;
    pair t26 = t25 ^ t14;
    pair t27 = x[7] & ~t26;
    pair t28 = t27 ^ t18;
    y[1] = t28 ^ add[1];
    pair t29 = x[2] & ~t25;
    pair t30 = x[3] ^ t29;
    pair t31 = x[1] & x[5];
    pair t32 = t30 ^ t31;
    pair t33 = t14 & x[7];
    pair t34 = t33 ^ t32;
    pair t35 = t34 ^ t19;
    pair t36 = t4 ^ t30;
    pair t37 = x[5] ^ x[7];
    pair t38 = x[3] ^ t37;
    pair t39 = x[6] & t38;
    pair t40 = x[6] ^ x[3];
    pair t41 = x[4] & ~t40;
    pair t42 = t39 ^ t41;
    pair t43 = t10 ^ t42;
    pair t44 = t4 ^ t43;
    pair t45 = x[0] & ~x[5];
    pair t46 = t44 ^ t45;
    y[2] = t46 ^ add[2];
    pair t47 = t40 ^ x[7];
    pair t48 = t47 & ~x[6];
    pair t49 = t48 ^ x[4];
    pair t50 = x[2] ^ x[3];
    pair t51 = t50 & ~x[8];
    pair t52 = t49 ^ t51;
    pair t53 = t42 ^ t52;
    pair t54 = x[0] & ~t37;
    pair t55 = t54 ^ t52;
    pair t56 = x[1] & t6;
    pair t57 = t55 ^ t56;
    pair t58 = t25 ^ t57;
    y[4] = t58 ^ add[4];
    pair t59 = t40 & x[7];
    pair t60 = x[6] ^ t37;
    pair t61 = x[8] & t60;
    pair t62 = t61 ^ t59;
    pair t63 = x[1] ^ t37;
    pair t64 = x[4] & t63;
    pair t65 = t62 ^ t64;
    pair t66 = t14 & x[6];
    pair t67 = x[2] ^ t66;
    pair t68 = t67 ^ t65;
    y[5] = t68 ^ add[5];
    pair t69 = t23 ^ t67;
    pair t70 = x[8] & ~t63;
    pair t71 = t70 ^ t69;
    y[3] = t71 ^ add[3];
    pair t72 = x[6] ^ t24;
    pair t73 = t14 ^ t72;
    pair t74 = x[5] & t73;
    pair t75 = t74 ^ t53;
    pair t76 = t70 ^ t74;
    pair t77 = t76 ^ t35;
    y[0] = t77 ^ add[0];
    pair t78 = t72 & x[1];
    pair t79 = t75 ^ t78;
    y[8] = t79;
    pair t80 = t72 & x[3];
    pair t81 = x[6] ^ x[5];
    pair t82 = t81 & x[4];
    pair t83 = t80 ^ t82;
    pair t84 = t76 ^ t83;
    pair t85 = t36 ^ t83;
    pair t86 = x[1] & t24;
    pair t87 = t86 ^ t85;
    y[7] = t87;
    pair t88 = t6 & ~x[3];
    pair t89 = x[7] ^ t84;
    pair t90 = t88 ^ t89;
    y[6] = t90 ^ add[6];
}
