package files.gsm;

import javacard.framework.*;
import sim.access.*;

/**
 * Calls SIMView as a command's data says. Each step is a method's number, a short, two bytes, and a value after its
 * length. The answer has what each step gave, or EE and the reason of its exception.
 */
public class SimFiles extends Applet {
    private final SIMView view = SIMSystem.getTheSIMView();
    private final byte[] answer = new byte[200];

    public static void install(byte[] parameters, short offset, byte length) {
        new SimFiles().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    public void process(APDU apdu) {
        if (selectingApplet()) {
            return;
        }
        byte[] steps = apdu.getBuffer();
        short end = (short) (ISO7816.OFFSET_CDATA + apdu.setIncomingAndReceive());
        short out = 0;
        for (short at = ISO7816.OFFSET_CDATA; at < end; at += (short) (6 + steps[(short) (at + 5)])) {
            try {
                out = run(steps, at, out);
            } catch (SIMViewException e) {
                out = Util.setShort(answer, out, (short) (0xEE00 | e.getReason()));
            }
        }
        Util.arrayCopyNonAtomic(answer, (short) 0, steps, (short) 0, out);
        apdu.setOutgoingAndSend((short) 0, out);
    }

    private short run(byte[] steps, short at, short out) {
        short number = Util.getShort(steps, (short) (at + 1));
        byte mode = steps[(short) (at + 3)];
        byte offset = steps[(short) (at + 4)];
        byte length = steps[(short) (at + 5)];
        short value = (short) (at + 6);
        switch (steps[at]) {
            case 0: view.select(number); return out;
            case 1: return (short) (out + view.select(number, answer, out, steps[value]));
            case 2: return (short) (out + view.status(answer, out, steps[value]));
            case 3: return view.readBinary(number, answer, out, steps[value]);
            case 4: view.updateBinary(number, steps, value, length); return out;
            case 5: return view.readRecord(number, mode, offset, answer, out, steps[value]);
            case 6: view.updateRecord(number, mode, offset, steps, value, length); return out;
            case 7: return Util.setShort(answer, out, view.seek(mode, steps, value, length));
            case 8: return (short) (out + view.increase(steps, value, answer, out));
            case 9: view.invalidate(); return out;
            case 10: view.rehabilitate(); return out;
            default:
                JCSystem.beginTransaction();
                view.updateBinary(number, steps, value, length);
                JCSystem.abortTransaction();
                return out;
        }
    }
}
