package com.example.hello;

import javacard.framework.*;
import sim.toolkit.*;

/** Greets whoever chooses its menu entry, and displays the text of each secured packet that it gets. */
public class Hello extends Applet implements ToolkitInterface, ToolkitConstants {
    // A card has no strings. These letters have the same codes in ASCII and in the GSM alphabet.
    private static final byte[] ENTRY = {'H', 'e', 'l', 'l', 'o'};
    private static final byte[] WELCOME = {'H', 'e', 'l', 'l', 'o', ' ', 'f', 'r', 'o', 'm', ' ', 'a', ' ', 'c', 'a', 'r', 'd'};
    private static final byte[] QUESTION = {'Y', 'o', 'u', 'r', ' ', 'n', 'a', 'm', 'e', '?'};
    private static final byte[] GREETING = {'H', 'e', 'l', 'l', 'o', ',', ' '};

    private static final byte WAIT_FOR_USER = (byte) 0x80;
    private static final byte ANY_LETTERS = 0x01;
    private static final short MAX_NAME = 20;

    // A card collects no garbage, so an applet makes its objects once. This one is in RAM.
    private final byte[] text = JCSystem.makeTransientByteArray((short) 64, JCSystem.CLEAR_ON_RESET);
    // Fields keep their values when the power goes.
    private short packets;

    private Hello() {
        ToolkitRegistry registry = ToolkitRegistry.getEntry();
        registry.initMenuEntry(ENTRY, (short) 0, (short) ENTRY.length, (byte) 0, false, (byte) 0, (short) 0);
        registry.setEvent(EVENT_FORMATTED_SMS_PP_ENV);
    }

    /** The parameters start with the length of the instance's AID, and that AID. */
    public static void install(byte[] parameters, short offset, byte length) {
        new Hello().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    /** Answers any APDU with the number of packets so far. */
    public void process(APDU apdu) {
        if (!selectingApplet()) {
            Util.setShort(apdu.getBuffer(), (short) 0, packets);
            apdu.setOutgoingAndSend((short) 0, (short) 2);
        }
    }

    public void processToolkit(byte event) {
        if (event == EVENT_MENU_SELECTION) {
            greet();
        } else if (event == EVENT_FORMATTED_SMS_PP_ENV) {
            showPacket();
        }
    }

    private void greet() {
        display(WELCOME, (short) WELCOME.length);
        ProactiveHandler command = ProactiveHandler.getTheHandler();
        command.initGetInput(ANY_LETTERS, DCS_8_BIT_DATA, QUESTION, (short) 0, (short) QUESTION.length, (short) 1, MAX_NAME);
        if (command.send() == RES_CMD_PERF) {
            short start = Util.arrayCopyNonAtomic(GREETING, (short) 0, text, (short) 0, (short) GREETING.length);
            display(text, ProactiveResponseHandler.getTheHandler().copyTextString(text, start));
        }
    }

    private void showPacket() {
        // The PoR gets the number of packets. That must come before the first proactive command.
        Util.setShort(text, (short) 0, ++packets);
        EnvelopeResponseHandler response = EnvelopeResponseHandler.getTheHandler();
        response.appendArray(text, (short) 0, (short) 2);
        response.post(SW1_RP_ACK);

        EnvelopeHandler envelope = EnvelopeHandler.getTheHandler();
        short length = envelope.getSecuredDataLength();
        if (length > text.length) {
            length = (short) text.length;
        }
        envelope.copyValue(envelope.getSecuredDataOffset(), text, (short) 0, length);
        display(text, length);
    }

    private static void display(byte[] letters, short length) {
        ProactiveHandler command = ProactiveHandler.getTheHandler();
        command.initDisplayText(WAIT_FOR_USER, DCS_8_BIT_DATA, letters, (short) 0, length);
        command.send();
    }
}
