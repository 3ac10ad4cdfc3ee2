package language.checks;

import language.shapes.*;

/** Plain Java, whose results on a card are compared with those of a Java virtual machine. */
public class Checks {
    private static final int SHIFT = 3;
    private static final short[] EDGES = {-32768, -32767, -256, -129, -1, 0, 1, 7, 127, 128, 255, 256, 32767};
    private static final boolean[] FLAGS = {true, false, true};
    private static byte[] zeros = new byte[5];
    private static short big = -3000;
    private static boolean on = true;
    private static Object nothing;

    private final byte[] out;
    private short length;
    private short hash;

    public Checks(byte[] out) {
        this.out = out;
    }

    private static class Square extends Shape {
        private short side = 4;

        public short area() {
            tag = this;
            return (short) (side * side);
        }

        public short sides() {
            return (short) (super.sides() + 4);
        }

        // Not an override: that of Shape is visible only in its package.
        short hidden() {
            return 99;
        }
    }

    private static final class Cube extends Square {
        public short area() {
            return (short) (6 * super.area());
        }

        short hidden() {
            return 98;
        }
    }

    private class Inner {
        short read() {
            return hash++;
        }
    }

    public short run() {
        for (short a : EDGES) {
            for (short b : EDGES) {
                arithmetic(a, b);
                branches(a, b);
            }
            narrow(a, (byte) a);
            switches(a);
            flush();
        }
        statics();
        objects();
        for (short kind = 0; kind < 6; kind++) {
            mix(exceptions(kind));
        }
        flush();
        return length;
    }

    private void mix(short value) {
        hash = (short) (hash * 31 + value);
    }

    private void mix(boolean value) {
        mix(value ? (short) 1 : (short) 2);
    }

    private void flush() {
        out[length++] = (byte) (hash >>> 8);
        out[length++] = (byte) hash;
    }

    private void arithmetic(short a, short b) {
        mix((short) (a + b - a * b));
        mix((short) (-a ^ ~b | a & 0xFF00));
        mix((short) (a << b));
        mix((short) (a >> b));
        mix((short) (a >>> b));
        if (b != 0) {
            mix((short) (a / b));
            mix(a % b > 1);
        }
        mix((short) ((short) (a + b) / 2));
        mix((short) (((a & 0xFF) * (b & 0xFF)) >> SHIFT));
        mix((a & 0xFFFF) == (b & 0xFFFF));
        int wide = a * b;
        wide += 1000;
        wide--;
        mix((short) wide);
    }

    private void narrow(short a, byte b) {
        mix((byte) ((a & 0xFF00) >> 8));
        mix((short) ((a & 0xFFFF) >>> 4));
        mix((short) ((b + b) / 3));
        mix((a & 0x8000) != 0);
        mix(EDGES[(b & 7) + 1]);
        mix(zeros[1] += b);
        mix(zeros[2]--);
    }

    /** Its first branch is too long for one octet. */
    private void branches(short a, short b) {
        if (a != 7) {
            mix(a < b);
            mix(a <= b);
            mix(a > b);
            mix(a >= b);
            mix(a == b);
            mix(a != b);
            mix(a < 0);
            mix(a <= 0);
            mix(a > 0);
            mix(a >= 0);
            mix(a == 0);
            mix(a != 0 && b != 0 || a == 1);
        }
    }

    private void switches(short value) {
        switch (value) {
            case -1: mix((short) 10);
            case 0: mix((short) 11); break;
            case 1: mix((short) 12); break;
            default: mix((short) 13);
        }
        switch (value) {
            case -32768: mix((short) 20); break;
            case 127: mix((short) 21); break;
            case 32767: mix((short) 22);
        }
    }

    private void statics() {
        mix(FLAGS[0] && !FLAGS[1] && on && nothing == null);
        mix(big++);
        mix(Shape.twice(big));
        mix((short) (Shape.mark + Measured.LIMIT + zeros.length));
        flush();
    }

    private void objects() {
        Object[] things = {new Square(), new Cube(), zeros, EDGES, new Shape[1], null};
        for (Object thing : things) {
            mix(thing instanceof byte[]);
            mix(thing instanceof short[]);
            mix(thing instanceof Shape[]);
            mix(thing == things[1]);
            if (thing instanceof Measured) {
                mix(((Measured) thing).area());
                mix(((Shape) thing).area());
                mix(((Shape) thing).sides());
                mix(((Square) thing).hidden());
                mix(((Square) thing).side++);
                mix(((Shape) thing).colour);
            }
        }
        mix(Shape.made);
        mix(new Inner().read());
        flush();
    }

    private short exceptions(short kind) {
        try {
            try {
                switch (kind) {
                    case 0: return (short) (1 / kind);
                    case 1: return zeros[kind + 4];
                    case 2: return ((Shape) (Object) zeros).colour;
                    case 3: return ((byte[]) nothing)[0];
                    case 4: throw new SecurityException();
                }
            } catch (ArithmeticException | ClassCastException caught) {
                return 100;
            } finally {
                mix(kind);
            }
        } catch (IndexOutOfBoundsException caught) {
            return 200;
        } catch (RuntimeException caught) {
            return caught instanceof NullPointerException ? (short) 300 : (short) 400;
        }
        return 500;
    }
}
